import { type ComponentProps, type ReactNode, type SubmitEvent, useId, useState } from "react";
import { messageOf } from "../../shared/errors";

interface Labelled {
  label: string;
  hint?: ReactNode;
}

function Labelling({ id, label, hint, children }: Labelled & { id: string; children: ReactNode }) {
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Field({ label, hint, ...input }: ComponentProps<"input"> & Labelled) {
  const id = useId();
  return (
    <Labelling id={id} label={label} hint={hint}>
      <input
        id={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        autoComplete="off"
        spellCheck={false}
        maxLength={1000}
        {...input}
      />
    </Labelling>
  );
}

export function TextArea({ label, hint, ...area }: ComponentProps<"textarea"> & Labelled) {
  const id = useId();
  return (
    <Labelling id={id} label={label} hint={hint}>
      <textarea
        id={id}
        className="mono"
        aria-describedby={hint ? `${id}-hint` : undefined}
        spellCheck={false}
        {...area}
      />
    </Labelling>
  );
}

interface ChoiceProps<T> extends Labelled {
  value: T;
  options: readonly T[];
  nameOf(option: NoInfer<T>): string;
  onChange(value: NoInfer<T>): void;
}

export function Choice<T extends string>({ label, hint, value, options, nameOf, onChange }: ChoiceProps<T>) {
  const id = useId();
  return (
    <Labelling id={id} label={label} hint={hint}>
      <select
        id={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        value={value}
        onChange={(event) => onChange(event.target.value as T)}
      >
        {options.map((option) => (
          <option key={option} value={option}>
            {nameOf(option)}
          </option>
        ))}
      </select>
    </Labelling>
  );
}

/** A radio button or a check box, with a line that explains it. */
export function Tick({ label, hint, ...input }: ComponentProps<"input"> & Labelled) {
  const id = useId();
  return (
    <label className="tick">
      <input aria-labelledby={id} aria-describedby={`${id}-hint`} {...input} />
      <span id={id}>{label}</span>
      <small id={`${id}-hint`}>{hint}</small>
    </label>
  );
}

export type ReadField = (name: string) => string;
/** Null if none was chosen. */
export type ReadFile = (name: string) => File | null;

/** Runs `send` on a form's fields, as they were typed, and keeps why it failed. */
export function useSubmit(send: (field: ReadField, file: ReadFile) => Promise<unknown>) {
  const [problem, setProblem] = useState<string | null>(null);
  const [busy, setBusy] = useState(false);
  async function onSubmit(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    setBusy(true);
    setProblem(null);
    const file: ReadFile = (name) => {
      const value = form.get(name);
      return value instanceof File && value.name !== "" ? value : null;
    };
    await send((name) => String(form.get(name) ?? ""), file).catch((error) => setProblem(messageOf(error)));
    setBusy(false);
  }
  return { onSubmit, problem, busy };
}
