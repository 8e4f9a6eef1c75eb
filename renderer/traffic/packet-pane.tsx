import { EyeOff } from "lucide-react";
import { useMemo, useRef, useState } from "react";
import type { Span } from "../../shared/bytes";
import type { PacketView } from "../../shared/trace/view";
import { count, hexPairs } from "../ui/format";
import { Callout } from "../ui/status";
import { CopyAs } from "./detail/copy-as";
import { FieldTree } from "./field-tree";
import { HexView } from "./hex-view";
import { covers, type FieldLine, fieldAt, fieldLines, spansOf } from "./packet-fields";

/** Masked bytes have been overwritten, and must not pass for what was sent. */
function copyableHex({ hex, masked }: PacketView): string {
  return hexPairs(hex).replace(/\w\w/g, (pair, at: number) => (covers(masked, at / 3) ? "**" : pair));
}

function copyableText(lines: FieldLine[]): string {
  return lines
    .map(({ depth, field: { name, value } }) => `${"  ".repeat(depth)}${value ? `${name}: ${value}` : name}`)
    .join("\n");
}

/** A packet's fields over its bytes. Picking in either lights the other. */
export function PacketPane({ title, packet }: { title: string; packet: PacketView }) {
  const lines = useMemo(() => fieldLines(packet.fields), [packet]);
  const text = useMemo(() => copyableHex(packet), [packet]);
  const [selection, setSelection] = useState<{ key: string | null; reveal?: Span }>({ key: null });
  const [hovered, setHovered] = useState<string | null>(null);
  const section = useRef<HTMLElement>(null);
  const fieldOf = (key: string | null) => lines.find((line) => line.key === key)?.field;
  const litField = fieldOf(hovered ?? selection.key);
  const masked = packet.masked.reduce((sum, { start, end }) => sum + end - start, 0);

  function select(key: string): void {
    // A pointer's last span is its target, which is the part worth seeing.
    setSelection({ key, reveal: fieldOf(key)?.spans.at(-1) });
    setHovered(null);
    section.current?.scrollIntoView({ block: "nearest" });
  }

  return (
    <section ref={section} className="packet" aria-label={title}>
      <div className="packet-heading">
        <h3>{title}</h3>
        <span>{count(packet.hex.length / 2, "byte")}</span>
        {masked > 0 && (
          <span className="masked-note" title="Secrets are overwritten before they enter the trace.">
            <EyeOff />
            <span className="clip">{masked.toLocaleString("en")} masked</span>
          </span>
        )}
        <span className="push" />
        <CopyAs form="hex" text={text} />
        <CopyAs form="text" text={copyableText(lines)} />
      </div>
      {packet.error && <Callout tone="error" text={packet.error} />}
      <div className="packet-body">
        {lines.length > 0 && (
          <FieldTree
            label={`${title} fields`}
            lines={lines}
            selected={selection.key}
            onSelect={select}
            onHover={setHovered}
          />
        )}
        <HexView
          label={`${title} bytes`}
          packet={packet}
          lit={litField ? spansOf(litField) : []}
          reveal={selection.reveal}
          onPick={(offset) => setSelection({ key: fieldAt(lines, offset)?.key ?? null })}
        />
      </div>
    </section>
  );
}
