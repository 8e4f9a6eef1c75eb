import { narrowString, wideString } from "../ndr/arrays";
import type { Text } from "./common";

/** All that tells the A form of a call from its W form. */
export interface Charset {
  readonly suffix: "A" | "W";
  /** Bytes in a character. */
  readonly width: 1 | 2;
  readonly text: Text;
  /** A name, from the units of an NDR string. */
  fromWire(units: string): string;
  toWire(name: string): string;
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

// The specification says ASCII. UTF-8 extends it, and lets every reader name make the round trip.
export const NARROW: Charset = {
  suffix: "A",
  width: 1,
  text: narrowString,
  fromWire(units) {
    try {
      return utf8.decode(Uint8Array.from(units, (unit) => unit.charCodeAt(0)));
    } catch {
      return units;
    }
  },
  toWire: (name) => Array.from(new TextEncoder().encode(name), (byte) => String.fromCharCode(byte)).join(""),
};

export const WIDE: Charset = {
  suffix: "W",
  width: 2,
  text: wideString,
  fromWire: (units) => units,
  toWire: (name) => name,
};

/** Each name with a NUL after it, and one more NUL at the end. */
export function encodeMultiString(names: string[], { width, toWire }: Charset): Uint8Array {
  const units = `${names.map((name) => `${toWire(name)}\0`).join("")}\0`;
  const bytes = new Uint8Array(units.length * width);
  for (let i = 0; i < units.length; i++) {
    bytes[i * width] = units.charCodeAt(i);
    if (width === 2) bytes[2 * i + 1] = units.charCodeAt(i) >> 8;
  }
  return bytes;
}

/** Stops at the first empty name. Peers leave out terminators, so none is required. */
export function decodeMultiString(bytes: Uint8Array | null, { width, fromWire }: Charset): string[] {
  if (!bytes) return [];
  let units = "";
  for (let at = 0; at + width <= bytes.length; at += width) {
    units += String.fromCharCode((bytes[at] ?? 0) | (width === 2 ? (bytes[at + 1] ?? 0) << 8 : 0));
  }
  const names = `${units}\0`.split("\0");
  return names.slice(0, names.indexOf("")).map(fromWire);
}
