// A packet's field tree as text.
import { hex32, type Span, toHex } from "../bytes";
import type { FieldNode } from "../ndr/reader";
import { AUTOALLOCATE } from "../pcsc/constants";
import { returnCodeName } from "../pcsc/return-code";
import { type Charset, decodeMultiString } from "../rdpesc/charset";
import {
  attributeWord,
  byteCount,
  cardStateWord,
  controlWords,
  dispositionWord,
  protocolWords,
  readerStateWords,
  scopeWord,
  shareWord,
  timeoutWords,
} from "./value-words";
import type { FieldView } from "./view";

const MAX_SHOWN_BYTES = 64;

const stateWords = (state: number) => `${readerStateWords(state)}; count ${state >>> 16}`;

const NUMBER_WORDS: Record<string, (value: number) => string> = {
  ReturnCode: returnCodeName,
  dwScope: scopeWord,
  dwShareMode: shareWord,
  dwPreferredProtocols: protocolWords,
  dwActiveProtocol: protocolWords,
  dwProtocol: protocolWords,
  dwDisposition: dispositionWord,
  dwInitialization: dispositionWord,
  dwState: cardStateWord,
  dwCurrentState: stateWords,
  dwEventState: stateWords,
  dwTimeOut: timeoutWords,
  dwAttrId: attributeWord,
  dwControlCode: controlWords,
};

/** The fixed arrays, and the field that says how much of each is used. */
const USED_LENGTH: Record<string, string> = { rgbAtr: "cbAtr", rgbMask: "cbAtr", pbAtr: "cbAtrLen" };

function numberText(name: string, value: number): string {
  const words = NUMBER_WORDS[name]?.(value);
  if (words) return words === hex32(value) ? words : `${words} (${hex32(value)})`;
  if (name.endsWith("IsNULL")) return `${value !== 0} (${value})`;
  return value === AUTOALLOCATE && name.startsWith("c") ? `any length (${hex32(value)})` : String(value);
}

export class FieldDescriber {
  constructor(
    private readonly packet: Uint8Array,
    private readonly masked: Span[],
    private readonly charset: Charset,
  ) {}

  describe(nodes: FieldNode[]): FieldView[] {
    return nodes.map((node) => {
      const children = this.describe(node.children);
      const spans = [...node.spans, ...children.flatMap((child) => child.spans)];
      return { name: node.name, value: children.length > 0 ? "" : this.#text(node, nodes), spans, children };
    });
  }

  #text({ name, value }: FieldNode, siblings: FieldNode[]): string {
    if (typeof value === "number") return numberText(name, value);
    if (typeof value === "string") return name === "CardIdentifier" ? value : `"${this.charset.fromWire(value)}"`;
    if (!(value instanceof Uint8Array)) return value === null ? "null" : "none";
    if (name.startsWith("msz")) {
      return (
        decodeMultiString(value, this.charset)
          .map((text) => `"${text}"`)
          .join(", ") || "none"
      );
    }
    const used = siblings.find((sibling) => sibling.name === USED_LENGTH[name])?.value;
    return this.#bytesText(typeof used === "number" ? value.subarray(0, used) : value);
  }

  #bytesText(bytes: Uint8Array): string {
    const base = bytes.byteOffset - this.packet.byteOffset;
    const isMasked = (i: number) => this.masked.some(({ start, end }) => base + i >= start && base + i < end);
    const pairs = Array.from(bytes.subarray(0, MAX_SHOWN_BYTES), (byte, i) =>
      isMasked(i) ? "••" : toHex(Uint8Array.of(byte)),
    );
    return bytes.length > MAX_SHOWN_BYTES
      ? `${pairs.join(" ")} … (${byteCount(bytes.length)})`
      : pairs.join(" ") || "none";
  }
}
