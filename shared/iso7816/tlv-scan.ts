// BER-TLV as a trace has it: cut short by chaining, or damaged. Unlike tlv.ts, this never throws.

export interface ScannedTlv {
  tag: number;
  start: number;
  valueStart: number;
  /** No further than the bytes go. */
  end: number;
  /** As declared. */
  length: number;
}

const MAX_TAG_BYTES = 3;
const MAX_LENGTH_BYTES = 3;
const MAX_OBJECTS = 256;

function scanOne(bytes: Uint8Array, start: number, limit: number): ScannedTlv | null {
  let at = start;
  const next = () => bytes[at++] ?? 0;
  let tag = next();
  if (tag === 0 || tag === 0xff) return null;
  for (let more = (tag & 0x1f) === 0x1f; more; more = (tag & 0x80) !== 0) {
    if (at - start === MAX_TAG_BYTES) return null;
    tag = (tag << 8) | next();
  }
  let length = next();
  if (length >= 0x80) {
    let size = length - 0x80;
    if (size === 0 || size > MAX_LENGTH_BYTES) return null;
    for (length = 0; size > 0; size--) length = (length << 8) | next();
  }
  return at > limit ? null : { tag, start, valueStart: at, end: Math.min(limit, at + length), length };
}

/** One level of objects, as far as they can be read. */
export function scanTlvs(bytes: Uint8Array, start = 0, end = bytes.length): ScannedTlv[] {
  const objects: ScannedTlv[] = [];
  for (let at = start; at < end && objects.length < MAX_OBJECTS; ) {
    const object = scanOne(bytes, at, end);
    if (!object) break;
    objects.push(object);
    at = object.end;
  }
  return objects;
}

export const isWhole = ({ valueStart, end, length }: ScannedTlv) => end - valueStart === length;

/** The whole value at the end of `path`, which has a tag for each level. */
export function valueAt(bytes: Uint8Array, ...path: number[]): Uint8Array | undefined {
  let found: ScannedTlv | undefined;
  for (const wanted of path) {
    found = scanTlvs(bytes, found?.valueStart, found?.end).find(({ tag }) => tag === wanted);
    if (!found) return undefined;
  }
  return found && isWhole(found) ? bytes.subarray(found.valueStart, found.end) : undefined;
}
