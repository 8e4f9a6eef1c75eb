// BER-TLV with definite lengths: ISO 7816-4 section 6.3, which also covers the DER of CredSSP and SPNEGO.
import { concatBytes } from "../bytes";
import { ProtocolError, WireReader } from "../wire";

const MAX_TAG_BYTES = 3;
const MAX_LENGTH_BYTES = 4;

export interface Tlv {
  /** All of its bytes as one number, such as 0x7F49. */
  tag: number;
  /** A view of the input. */
  value: Uint8Array;
  /** Likewise, with the tag and the length. */
  whole: Uint8Array;
}

/** Reads a tag and a length. Throws ProtocolError. */
export function readTlvHeader(wire: WireReader): { tag: number; length: number } {
  let tag = wire.u8();
  for (let more = (tag & 0x1f) === 0x1f, size = 1; more; size++) {
    if (size === MAX_TAG_BYTES) throw wire.error(`has a tag of more than ${MAX_TAG_BYTES} bytes`);
    tag = (tag << 8) | wire.u8();
    more = (tag & 0x80) !== 0;
  }
  const first = wire.u8();
  if (first < 0x80) return { tag, length: first };
  if (first === 0x80 || first > 0x80 + MAX_LENGTH_BYTES) throw wire.error("has a length of an unknown form");
  return { tag, length: wire.bytes(first & 0x7f).reduce((length, byte) => length * 256 + byte, 0) };
}

/** The objects that fill `bytes`, one level deep. `what` names them in a ProtocolError. */
export function parseTlvs(bytes: Uint8Array, what = "a TLV object"): Tlv[] {
  const wire = new WireReader(bytes, what);
  const objects: Tlv[] = [];
  while (wire.remaining > 0) {
    const start = wire.offset;
    const { tag, length } = readTlvHeader(wire);
    objects.push({ tag, value: wire.bytes(length), whole: bytes.subarray(start, wire.offset) });
  }
  return objects;
}

/** The value found by following `path`, a tag for each level. */
export function findTlv(bytes: Uint8Array, path: number[], what?: string): Uint8Array | undefined {
  let value: Uint8Array | undefined = bytes;
  for (const wanted of path) value &&= parseTlvs(value, what).find(({ tag }) => tag === wanted)?.value;
  return value;
}

export function requireTlv(bytes: Uint8Array, path: number[], what: string): Uint8Array {
  const value = findTlv(bytes, path, what);
  if (!value) throw new ProtocolError(`${what} lacks a field that it must have`);
  return value;
}

function bigEndian(value: number): number[] {
  return value < 256 ? [value] : [...bigEndian(value >>> 8), value & 0xff];
}

/** An object in the shortest form, whose value is the parts that are present. */
export function tlv(tag: number, ...parts: (Uint8Array | null | undefined)[]): Uint8Array {
  const value = concatBytes(...parts.filter((part) => part !== null && part !== undefined));
  const length = bigEndian(value.length);
  if (value.length >= 0x80) length.unshift(0x80 + length.length);
  return concatBytes(Uint8Array.of(...bigEndian(tag), ...length), value);
}
