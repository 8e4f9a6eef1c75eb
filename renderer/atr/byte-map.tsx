import { type KeyboardEvent, useRef, useState } from "react";
import { type Explanation, fieldHex } from "../../shared/atr/explain";
import { FIELD_KINDS } from "../../shared/atr/field";

interface Linked {
  explanation: Explanation;
  /** The field that is selected, and the one under the pointer. */
  selected: number | null;
  lit: number | null;
  select(index: number): void;
  light(index: number | null): void;
}

export function useLinkedFields(explanation: Explanation): Linked {
  const [selected, select] = useState<number | null>(null);
  const [lit, light] = useState<number | null>(null);
  return { explanation, selected, lit, select, light };
}

/** What makes a list of buttons, one a field, a single tab stop that the arrow keys move through. */
function useFieldButtons({ explanation, selected, lit, select, light }: Linked) {
  const buttons = useRef<(HTMLButtonElement | null)[]>([]);
  return (index: number) => ({
    ref: (button: HTMLButtonElement | null) => {
      buttons.current[index] = button;
    },
    tabIndex: index === (selected ?? 0) ? 0 : -1,
    "aria-current": index === selected,
    "data-lit": index === lit,
    onFocus: () => select(index),
    onClick: () => select(index),
    onPointerEnter: () => light(index),
    onPointerLeave: () => light(null),
    onKeyDown(event: KeyboardEvent) {
      const [back, on, last] = [index - 1, index + 1, explanation.fields.length - 1];
      const target = { ArrowLeft: back, ArrowUp: back, ArrowRight: on, ArrowDown: on, Home: 0, End: last }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      buttons.current[target]?.focus();
    },
  });
}

export function ByteMap(linked: Linked) {
  const { explanation, selected, lit } = linked;
  const { fields, atr } = explanation;
  const button = useFieldButtons(linked);
  const missing = atr.declaredLength - atr.bytes.length;
  const told = fields[lit ?? selected ?? -1];
  return (
    <>
      <ol className="atr-map">
        {fields.map((field, index) => (
          <li key={field.start}>
            <button type="button" className={`atr-cell atr-${field.kind}`} {...button(index)}>
              <small>{field.label}</small> <span className="mono">{fieldHex(explanation, field)}</span>
            </button>
          </li>
        ))}
        {missing > 0 && (
          <li className="atr-cell atr-missing">
            <small>Missing</small> <span className="mono">{"?? ".repeat(missing).trim()}</span>
          </li>
        )}
      </ol>
      <div className="atr-legend">
        {told ? (
          <p className="clip">
            <strong>{told.label}</strong> {told.meaning}
          </p>
        ) : (
          Object.entries(FIELD_KINDS)
            .filter(([kind]) => fields.some((field) => field.kind === kind))
            .map(([kind, name]) => (
              <span key={kind} className={`atr-${kind}`}>
                {name}
              </span>
            ))
        )}
      </div>
    </>
  );
}

export function FieldList(linked: Linked) {
  const { explanation } = linked;
  const button = useFieldButtons(linked);
  return (
    <ol className="atr-fields">
      {explanation.fields.map((field, index) => (
        <li key={field.start}>
          <button type="button" className={`atr-${field.kind}`} {...button(index)}>
            <strong>{field.label}</strong> <span className="mono">{fieldHex(explanation, field)}</span>{" "}
            <span>{field.meaning}</span>
          </button>
        </li>
      ))}
    </ol>
  );
}
