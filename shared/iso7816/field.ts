import { toHex } from "../bytes";
import type { FieldView } from "../trace/view";
import { byteCount } from "./card-names";

const MAX_SHOWN_BYTES = 32;
const MAX_SHOWN_LETTERS = 200;

export function field(name: string, value: string, start: number, end: number, children: FieldView[] = []): FieldView {
  return { name, value, spans: end > start ? [{ start, end }] : [], children };
}

/** The same fields, for bytes that begin at `offset` of something longer. */
export function shifted(fields: FieldView[], offset: number): FieldView[] {
  return fields.map(({ name, value, spans, children }) => ({
    name,
    value,
    spans: spans.map(({ start, end }) => ({ start: start + offset, end: end + offset })),
    children: shifted(children, offset),
  }));
}

/** Quoted if it is plainly text, and otherwise in hex. */
export function bytesText(bytes: Uint8Array): string {
  if (bytes.length === 0) return "empty";
  if (bytes.length >= 4 && bytes.length <= MAX_SHOWN_LETTERS && bytes.every((byte) => byte >= 0x20 && byte < 0x7f))
    return `"${String.fromCharCode(...bytes)}"`;
  const digits = toHex(bytes.subarray(0, MAX_SHOWN_BYTES), " ");
  return bytes.length > MAX_SHOWN_BYTES ? `${digits} … (${byteCount(bytes.length)})` : digits;
}

export const littleEndian = (bytes: Uint8Array) => bytes.reduceRight((number, byte) => number * 256 + byte, 0);

/** Up to the first NUL. */
export const textIn = (bytes: Uint8Array, encoding = "utf-8") =>
  new TextDecoder(encoding).decode(bytes).split("\0")[0] ?? "";
