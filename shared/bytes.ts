export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A range of bytes; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0").toUpperCase());

export function toHex(bytes: Uint8Array, separator = ""): string {
  let text = "";
  for (const byte of bytes) text += text === "" ? HEX_PAIRS[byte] : separator + HEX_PAIRS[byte];
  return text;
}

/** Reads pairs of hex digits, with or without white space between them. */
export function fromHex(text: string): Uint8Array {
  const digits = text.replace(/\s+/g, "");
  const stray = /[^0-9a-f]/i.exec(digits);
  if (stray) throw new SyntaxError(`${JSON.stringify(stray[0])} is not a hex digit`);
  if (digits.length % 2 !== 0) throw new SyntaxError("the number of hex digits is odd");
  const bytes = new Uint8Array(digits.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = Number.parseInt(digits.slice(2 * i, 2 * i + 2), 16);
  return bytes;
}

/** `0x8010000C` */
export function hex32(value: number): string {
  return `0x${(value >>> 0).toString(16).toUpperCase().padStart(8, "0")}`;
}

export function concatBytes(...parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}
