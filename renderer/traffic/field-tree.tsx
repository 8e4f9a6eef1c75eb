// biome-ignore-all lint/a11y/useFocusableInteractive: focus stays on the tree, which names its active item
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the tree hears the keys
import { ChevronDown, ChevronRight } from "lucide-react";
import { type KeyboardEvent, useEffect, useId, useState } from "react";
import { type FieldLine, isInside } from "./packet-fields";

interface Props {
  label: string;
  lines: FieldLine[];
  selected: string | null;
  onSelect(key: string): void;
  onHover(key: string | null): void;
}

export function FieldTree({ label, lines, selected, onSelect, onHover }: Props) {
  const id = useId();
  const [closed, setClosed] = useState<string[]>([]);
  // A field that was picked by its bytes is shown, whatever was folded over it.
  const folded = closed.filter((key) => selected === null || !isInside(selected, key));
  const shown = lines.filter(({ key }) => !folded.some((ancestor) => isInside(key, ancestor)));
  const fold = (key: string, shut: boolean) =>
    setClosed([...folded.filter((other) => other !== key), ...(shut ? [key] : [])]);

  useEffect(() => {
    document.getElementById(`${id}${selected}`)?.scrollIntoView({ block: "nearest" });
  }, [id, selected]);

  function onKeyDown(event: KeyboardEvent): void {
    const at = shown.findIndex(({ key }) => key === selected);
    const line = shown[at];
    const targets: Record<string, FieldLine | undefined> = {
      ArrowDown: shown[at + 1],
      ArrowUp: shown[at - 1],
      Home: shown[0],
      End: shown.at(-1),
      ArrowLeft: line && shown.findLast(({ key }) => isInside(line.key, key)),
      ArrowRight: line?.field.children.length ? shown[at + 1] : undefined,
    };
    if (!(event.key in targets)) return;
    event.preventDefault();
    const open = line?.field.children.length ? !folded.includes(line.key) : null;
    const target = targets[event.key];
    if (line && event.key === "ArrowLeft" && open === true) fold(line.key, true);
    else if (line && event.key === "ArrowRight" && open === false) fold(line.key, false);
    else if (target) onSelect(target.key);
  }

  return (
    <div
      role="tree"
      className="field-tree mono"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={selected === null ? undefined : `${id}${selected}`}
      onKeyDown={onKeyDown}
      onMouseLeave={() => onHover(null)}
    >
      {shown.map(({ key, depth, field }) => {
        const open = field.children.length > 0 ? !folded.includes(key) : undefined;
        function pick(): void {
          onSelect(key);
          if (open === false || (open && key === selected)) fold(key, open);
        }
        return (
          <div
            key={key}
            id={`${id}${key}`}
            role="treeitem"
            aria-level={depth + 1}
            aria-expanded={open}
            aria-selected={key === selected}
            style={{ paddingLeft: 24 + depth * 14 }}
            onClick={pick}
            // Not on entering, which a line also does by scrolling under a mouse at rest.
            onMouseMove={() => onHover(key)}
          >
            {open !== undefined && (open ? <ChevronDown /> : <ChevronRight />)}
            <span className="field-name">{field.name}</span> <span className="field-value">{field.value}</span>
          </div>
        );
      })}
    </div>
  );
}
