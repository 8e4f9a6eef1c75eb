// A packet's field tree as text.
import { hex32, type Span, toHex } from "../bytes";
import type { Apdu } from "../iso7816/apdu-line";
import { field, shifted } from "../iso7816/field";
import type { FieldNode } from "../ndr/reader";
import { AUTOALLOCATE, ReaderState } from "../pcsc/constants";
import { returnCodeName } from "../pcsc/return-code";
import { type Charset, decodeMultiString } from "../rdpesc/charset";
import type { BufferWords } from "./buffer-fields";
import { bufferIn } from "./transmitted";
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
const NOT_LOGGED = "not logged";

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

const STATE_MEANINGS: Record<Exclude<keyof typeof ReaderState, "UNAWARE">, string> = {
  IGNORE: "this reader is to be left out",
  CHANGED: "the state is not what the caller believed",
  UNKNOWN: "no reader has this name",
  UNAVAILABLE: "the reader's state cannot be had",
  EMPTY: "no card is in the reader",
  PRESENT: "a card is in the reader",
  ATRMATCH: "the card is one of those looked for",
  EXCLUSIVE: "a program has the card to itself",
  INUSE: "a program has the card open, and shares it",
  MUTE: "the card does not answer",
  UNPOWERED: "the card has no power",
};

/** Each flag that is set, at the byte that holds it. */
function stateFlags({ name, value, spans: [span] }: FieldNode): FieldView[] {
  if (NUMBER_WORDS[name] !== stateWords || typeof value !== "number" || !span) return [];
  const bits: Record<string, number> = ReaderState;
  const flags = Object.entries(STATE_MEANINGS).flatMap(([flag, meaning]) => {
    const bit = bits[flag] ?? 0;
    const at = span.start + (bit > 0xff ? 1 : 0);
    return value & bit ? field(flag, meaning, at, at + 1) : [];
  });
  const count = value >>> 16;
  return count > 0
    ? [...flags, field("Count", `${count}, of card events or of readers`, span.start + 2, span.end)]
    : flags;
}

const OPAQUE_BUFFERS = new Set(["pbAttr", "pvOutBuffer"]);

/** The fixed arrays, and the field that says how much of each is used. */
const USED_LENGTH: Record<string, string> = { rgbAtr: "cbAtr", rgbMask: "cbAtr", pbAtr: "cbAtrLen" };

function numberText(name: string, value: number): string {
  const words = NUMBER_WORDS[name]?.(value);
  if (words) return words === hex32(value) ? words : `${words} (${hex32(value)})`;
  if (name.endsWith("IsNULL")) return `${value !== 0} (${value})`;
  return value === AUTOALLOCATE && name.startsWith("c") ? `any length (${hex32(value)})` : String(value);
}

function isBlank({ value }: FieldNode): boolean {
  if (value instanceof Uint8Array) return value.every((byte) => byte === 0);
  return typeof value === "string" ? /^[0-]*$/.test(value) : !value;
}

export class FieldDescriber {
  constructor(
    private readonly packet: Uint8Array,
    private readonly masked: Span[],
    private readonly charset: Charset,
    private readonly unlogged: ReadonlySet<string>,
    private readonly bufferWords?: (buffer: Apdu) => BufferWords | undefined,
  ) {}

  describe(nodes: FieldNode[]): FieldView[] {
    return nodes.map((node) => {
      const children = this.describe(node.children);
      const spans = [...node.spans, ...children.flatMap((child) => child.spans)];
      if (children.length > 0) return { name: node.name, value: "", spans, children };
      return { name: node.name, spans, ...this.#leaf(node, nodes) };
    });
  }

  #leaf(node: FieldNode, siblings: FieldNode[]): Pick<FieldView, "value" | "children"> {
    // In a list of reader states, the log may show for one what it lacks for another.
    if (this.unlogged.has(node.name) && isBlank(node)) return { value: NOT_LOGGED, children: [] };
    const text = this.#text(node, siblings);
    const { packet, masked } = this;
    const bytes = OPAQUE_BUFFERS.has(node.name) && node.value instanceof Uint8Array && node.value;
    const known = bytes && this.bufferWords?.(bufferIn({ bytes: packet, masked, error: null }, bytes));
    if (!bytes || !known) return { value: text, children: stateFlags(node) };
    return { value: `${known.words} (${text})`, children: shifted(known.fields, bytes.byteOffset - packet.byteOffset) };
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
