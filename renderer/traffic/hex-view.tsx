import { type MouseEvent, useEffect, useRef, useState } from "react";
import type { Span } from "../../shared/bytes";
import type { PacketView } from "../../shared/trace/view";
import { useSize } from "../ui/use-size";
import { ListGeometry } from "./list-geometry";
import { covers } from "./packet-fields";

/** As in call-detail.css. */
const LINE_HEIGHT = 20;
const WIDTH_FOR_16_BYTES = 520;
const SPARE_LINES = 6;

interface Props {
  label: string;
  packet: PacketView;
  lit: Span[];
  /** Bytes to bring into view, or as many as fit. */
  reveal: Span | undefined;
  onPick(offset: number): void;
}

function Line({ packet, lit, start, width }: Pick<Props, "packet" | "lit"> & { start: number; width: number }) {
  const bytes = Array.from({ length: Math.min(width, packet.hex.length / 2 - start) }, (_, column) => {
    const offset = start + column;
    const masked = covers(packet.masked, offset);
    const digits = packet.hex.slice(2 * offset, 2 * offset + 2);
    const code = Number.parseInt(digits, 16);
    const className = `${masked ? "masked" : code === 0 ? "zero" : ""} ${covers(lit, offset) ? "lit" : ""}`;
    const letter = code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : "·";
    const attributes = { className, "data-offset": offset, title: masked ? "Masked secret" : undefined };
    return { offset, attributes, digits: masked ? "••" : digits, letter: masked ? "•" : letter };
  });
  return (
    <div className="hex-line">
      <span className="hex-offset">{start.toString(16).toUpperCase().padStart(4, "0")}</span>
      <span className="hex-digits" style={{ width: `${width * 3}ch` }}>
        {bytes.map(({ offset, attributes, digits }) => (
          <span key={offset} {...attributes}>
            {digits}
          </span>
        ))}
      </span>
      <span className="hex-letters">
        {bytes.map(({ offset, attributes, letter }) => (
          <span key={offset} {...attributes}>
            {letter}
          </span>
        ))}
      </span>
    </div>
  );
}

export function HexView({ label, packet, lit, reveal, onPick }: Props) {
  const scroller = useRef<HTMLElement>(null);
  const size = useSize(scroller);
  const [scroll, setScroll] = useState(0);
  const width = size.width >= WIDTH_FOR_16_BYTES ? 16 : 8;
  const total = Math.ceil(packet.hex.length / 2 / width);
  const from = Math.max(0, Math.floor(scroll / LINE_HEIGHT) - SPARE_LINES);
  const to = Math.min(total, Math.ceil((scroll + size.height) / LINE_HEIGHT) + SPARE_LINES);

  useEffect(() => {
    const element = scroller.current;
    if (!element || reveal === undefined) return;
    const geometry = new ListGeometry(total, LINE_HEIGHT, element.clientHeight - LINE_HEIGHT);
    const showingEnd = geometry.revealing(Math.floor((reveal.end - 1) / width), element.scrollTop);
    element.scrollTop = geometry.revealing(Math.floor(reveal.start / width), showingEnd);
  }, [reveal, total, width]);

  function pick({ target }: MouseEvent): void {
    if (target instanceof HTMLElement && target.dataset.offset) onPick(Number(target.dataset.offset));
  }

  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the keyboard reaches the same fields through the tree
    <section
      ref={scroller}
      className="hex mono"
      aria-label={label}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
      tabIndex={0}
      onScroll={(event) => setScroll(event.currentTarget.scrollTop)}
      onClick={pick}
    >
      <div style={{ height: total * LINE_HEIGHT, paddingTop: from * LINE_HEIGHT }}>
        {Array.from({ length: Math.max(0, to - from) }, (_, line) => (from + line) * width).map((start) => (
          <Line key={start} packet={packet} lit={lit} start={start} width={width} />
        ))}
      </div>
    </section>
  );
}
