import type { Random } from "./random";

/** An input may grow by this much in one edit: enough for work that is quadratic in it to take seconds. */
const MAX_GROWTH = 60_000;

const EDGES = [0, 1, 2, 0x7f, 0x80, 0x81, 0x82, 0x84, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x10000];
const WIDE_EDGES = [...EDGES, 0xffffff, 0x10000000, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];

type Edit<T> = (input: T, at: number, random: Random) => T;

/** Changes the number at `at`, of any width and byte order. */
function renumber(change: (old: number, left: number, random: Random) => number): Edit<Buffer> {
  return (bytes, at, random) => {
    const width = random.pick([1, 1, 2, 4]);
    const start = random.oneIn(2) ? at - (at % width) : at;
    if (start + width > bytes.length) return bytes;
    const order = random.oneIn(3) ? "BE" : "LE";
    const value = change(bytes[`readUInt${order}`](start, width), bytes.length - start - width, random);
    bytes[`writeUInt${order}`]((value >>> 0) % 256 ** width, start, width);
    return bytes;
  };
}

const pieceOf = (bytes: Buffer, at: number, random: Random) => bytes.subarray(at, at + 1 + random.small(bytes.length));
const insert = (bytes: Buffer, at: number, more: Buffer) =>
  Buffer.concat([bytes.subarray(0, at), more, bytes.subarray(at)]);

/** These keep the length, so the layers around a field still hold and the field's own parser is reached. */
const IN_PLACE: Edit<Buffer>[] = [
  renumber((old, _, random) => old ^ (1 << random.below(8))),
  renumber((old, _, random) => old + random.below(17) - 8),
  renumber((_, left, random) => left + random.below(3) - 1),
  renumber((_, __, random) => random.pick(WIDE_EDGES)),
  renumber((_, __, random) => random.pick(EDGES)),
  renumber((_, __, random) => random.below(2 ** 32)),
  (bytes, at, random) => bytes.fill(random.pick([0, 0xff]), at, Math.min(bytes.length, at + random.small(40))),
  (bytes, at, random) => {
    pieceOf(bytes, random.below(bytes.length), random).copy(bytes, at);
    return bytes;
  },
];

const RESIZING: Edit<Buffer>[] = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + random.small(bytes.length))]),
  (bytes, at, random) => insert(bytes, at, Buffer.alloc(1 + random.small(300), random.below(256))),
  (bytes) => Buffer.concat([bytes, bytes]),
  (bytes, at, random) =>
    bytes.length > 0 ? insert(bytes, at, Buffer.alloc(random.small(MAX_GROWTH), pieceOf(bytes, at, random))) : bytes,
];

export function mutateBytes(valid: Uint8Array, random: Random): Buffer {
  let bytes: Buffer = Buffer.from(valid);
  for (let edits = 1 + random.small(4); edits > 0; edits--) {
    const at = random.oneIn(3) ? random.small(bytes.length) : random.below(bytes.length);
    bytes = random.pick(random.oneIn(5) ? RESIZING : IN_PLACE)(bytes, at, random);
  }
  return bytes;
}

const NUMBERS = ["0", "-1", "1.5", "255", "65536", "4294967295", "4294967296", "1e17", "1e999", "9".repeat(30), "NaN"];
const WORDS = ["", "__proto__", "constructor", "toString", "null", "true", "ß", "İ", "\ud800", "😀"];
const MARKS = [..."\"'\\/[]{}()<>,;:=.*+?|-@#%&^$ \t\r\n\0\u001b\u00a0\u2028\ufeff\ufffd"];
const JSON_VALUES = ["null", "[]", "{}", '""', "[null]", "false", "-1", "0.5", "1e17", "4294967295", '"constructor"'];

/** Replaces the first match from `at` on. */
function replacing(pattern: RegExp, change: (found: string, random: Random) => string): Edit<string> {
  return (text, at, random) => text.slice(0, at) + text.slice(at).replace(pattern, (found) => change(found, random));
}

function ofLines(change: (lines: string[], line: number, random: Random) => unknown): Edit<string> {
  return (text, _, random) => {
    const lines = text.split("\n");
    change(lines, random.below(lines.length), random);
    return lines.join("\n");
  };
}

const stretched = (piece: string, random: Random) => piece.repeat(1 + random.small(MAX_GROWTH / piece.length));

/** Edits the bytes that a run of hex spells, and spells them alike. */
function inHex(found: string, random: Random): string {
  const gap = /[ :,]/.exec(found)?.[0] ?? "";
  const hex = mutateBytes(Buffer.from(found.replace(/[ :,]/g, ""), "hex"), random).toString("hex");
  return (/[a-f]/.test(found) ? hex : hex.toUpperCase()).replace(/..(?!$)/g, `$&${gap}`);
}

const TEXT_EDITS: Edit<string>[] = [
  replacing(/\d+/, (_, random) => random.pick(NUMBERS)),
  replacing(/\d/, (_, random) => String(random.below(10))),
  replacing(/\b\w+/, (_, random) => random.pick(WORDS)),
  replacing(/\W/, (_, random) => random.pick(MARKS)),
  replacing(/^/, (_, random) => random.pick(MARKS)),
  replacing(/^/, (_, random) => stretched(random.pick(MARKS), random)),
  replacing(/.{1,12}/, (found, random) => stretched(found.slice(0, 1 + random.below(12)), random)),
  replacing(/.+/, () => ""),
  replacing(/\b[0-9a-f]{2}(?:[ :,]?[0-9a-f]{2}){2,}\b/i, inHex),
  replacing(/\b[0-9a-f]{2}(?:[ :,]?[0-9a-f]{2}){7,}\b/i, inHex),
  replacing(/(?<=": ?)(?:"[^"]*"|[\w.]+|\[[^[\]]*\]|\{[^{}]*\})/, (_, random) => random.pick(JSON_VALUES)),
  (text, at, random) => (random.oneIn(2) ? text.slice(0, at) : text.slice(at)),
  ofLines((lines, line, random) => lines.splice(line, 1 + random.small(20))),
  ofLines((lines, line, random) => lines.splice(line, 0, random.pick(lines))),
  ofLines((lines, line, random) => lines.splice(random.below(lines.length), 0, ...lines.splice(line, 1))),
];

export function mutateText(valid: string, random: Random): string {
  let text = valid;
  // A log's reader goes on past a bad line, so one case can try many.
  const most = Math.max(8, valid.length >> 7);
  for (let edits = 1 + random.small(most); edits > 0 && text.length < valid.length + 2 * MAX_GROWTH; edits--)
    text = random.pick(TEXT_EDITS)(text, random.below(text.length), random);
  return text;
}
