import { parseAtr } from "../iso7816/atr";
import { DUMP_WIDTH, dumpWidth, type HexWord, MAX_RUN_BYTES, readRun } from "./hex-runs";

export interface FoundAtr {
  bytes: Uint8Array;
  /** Where it starts, from 1. */
  line: number;
  /** The zeros that filled a buffer of 33 or 36 bytes, and were left off. */
  padding: number;
  /** The text ends in half a byte, which was left off. */
  halfByte: boolean;
  /** The ATRMask of the same registry key. */
  mask: Uint8Array | null;
}

const BUFFER_SIZES = [33, 36];
/** A shorter run that nothing calls an ATR is more likely something else. */
const TELLING_BYTES = 4;

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes, and what is left of UTF-16 read as UTF-8
const NOISE = /\x1b\[[0-9;]{0,20}m|[\0\ufeff\ufffd\u200b]/g;
const STARTS = /(?:\\{1,2}x|(?<![\p{L}\p{N}])(?:0x|\$)?)[0-9a-f]{2}/giu;
const LABEL = /(?:atr(?:_string)?|answer.to.reset)\b[\s"'`*:=({[]*(?:(?:is|hex|REG_BINARY)[\s:]*)?$/i;
/** OpenSC's "ATR try" lines are candidates from its tables. */
const NOT_THE_CARD = /ATR try/i;
const MASK_LABEL = /mask\b[\s"':=({[]*(?:(?:hex|REG_BINARY)[\s:]*)?$/i;
const ENDS_IN_HEX = /(?:^|[^\p{L}\p{N}])(?:0x|x)?[0-9a-f]{2}(?:[ :+-]|, ?)$/iu;
/** Such as "should be". */
const ENDS_IN_WORD = /[g-z][a-z]* [a-f]{2} $/i;
const ROW_START = /^[\s>]*(?:(?:0x)?0{2,7}[0-4]0:?\s+)?/i;

const isBlank = (text: string) => !/[\p{L}\p{N}]/u.test(text);
const bytesOf = (words: HexWord[]) => words.flatMap(({ bytes }) => bytes);
const opens = ([first]: number[]) => first === 0x3b || first === 0x3f;

function unpadded(run: number[]): Uint8Array {
  const bytes = Uint8Array.from(run);
  if (!BUFFER_SIZES.includes(bytes.length)) return bytes;
  const { declaredLength } = parseAtr(bytes);
  let end = bytes.length;
  while (end > declaredLength && bytes[end - 1] === 0) end--;
  return bytes.subarray(0, end);
}

const lengthOf = (run: number[]) => parseAtr(unpadded(run)).length;

function isSound(run: number[]): boolean {
  const { length, tck } = parseAtr(unpadded(run));
  return opens(run) && length === "ok" && tck !== "wrong";
}

/** Leaves off what follows an ATR and only looks like more of it: another ATR, another column, or "be" and "added". */
function ownWords(line: string, run: HexWord[]): HexWord[] {
  let due = parseAtr(Uint8Array.from(bytesOf(run))).declaredLength;
  const whole = run.findIndex(({ bytes }) => {
    due -= bytes.length;
    return due === 0;
  });
  const [last, next] = [run[whole], run[whole + 1]];
  if (last && next?.bytes.some(Boolean)) {
    const unlike = next.gap !== last.gap || next.digits.length !== last.digits.length;
    if (unlike || (opens(next.bytes) && run.length - whole > TELLING_BYTES)) return run.slice(0, whole + 1);
  }
  const words = [...run];
  if (!/^ \p{L}/u.test(line.slice(words.at(-1)?.end))) return words;
  while (words.length > Math.max(1, whole + 1) && /^[A-F]?[a-f]+$/.test(words.at(-1)?.digits ?? "")) words.pop();
  return words;
}

/** The bytes that start at `start`, with those of the lines that they run on to. */
function readFrom(lines: string[], first: number, start: number) {
  let [index, line] = [first, lines[first] ?? ""];
  let words = readRun(line, start);
  const width = opens(bytesOf(words)) ? dumpWidth(line, words) : null;
  words = width ? words.slice(0, width) : ownWords(line, words);
  const run = bytesOf(words);

  while (run.length < MAX_RUN_BYTES && index + 1 < lines.length) {
    const rest = line.slice(words.at(-1)?.end).trim();
    const continued = /^,?\s*\\$/.test(rest);
    const listed = rest === "," && words[1]?.gap.includes(",");
    if (width ? words.length !== DUMP_WIDTH : rest && !continued && !listed) break;
    const next = lines[index + 1] ?? "";
    let row = readRun(next, ROW_START.exec(next)?.[0].length ?? 0);
    const shown = width && dumpWidth(next, row);
    if (shown) row = row.slice(0, shown);
    const more = bytesOf(row);
    if (more.length === 0 || !(shown || isBlank(next.slice(row.at(-1)?.end)))) break;
    const joined = [...run, ...more];
    const fits = opens(more)
      ? !isSound(more) && (isSound(joined) || (listed && lengthOf(run) === "truncated"))
      : listed || width || !more.some(Boolean) || (lengthOf(run) === "truncated" && lengthOf(joined) !== "extra");
    if (!continued && !fits && !(shown && lengthOf(run) === "truncated")) break;
    run.push(...more);
    [index, line, words] = [index + 1, next, row];
  }
  const last = words.at(-1);
  const end = width || !last ? line.length : last.end;
  return { run, index, end, dump: width !== null, halfByte: last?.odd ?? false, oneWord: words.length === 1 };
}

/**
 * Every ATR in a text, in order and with repeats: a list, a log, a registry file or a mail. Hex that neither stands
 * alone, nor is called an ATR, nor is a sound one, counts only when there is nothing better.
 */
export function findAtrs(text: string): FoundAtr[] {
  const lines = text
    .replace(NOISE, "")
    .replace(/%(20|2[BC]|3[AD])|&nbsp;|[\u00a0\u202f]/gi, (_, code) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : " ",
    )
    .split(/\r\n?|\n/);
  const isList = lines.every((line) => /^[\s\p{P}\p{S}0-9a-fx]*$/iu.test(line));
  const sure: FoundAtr[] = [];
  const doubtful: FoundAtr[] = [];
  let key: { atr?: FoundAtr; mask?: Uint8Array } = {};

  for (let index = 0, from = 0; index < lines.length; ) {
    const line = lines[index] ?? "";
    if (/^[\s>]*\[?HKEY_/.test(line)) key = {};
    STARTS.lastIndex = from;
    const start = from === 0 && NOT_THE_CARD.test(line) ? undefined : STARTS.exec(line)?.index;
    if (start === undefined) {
      [index, from] = [index + 1, 0];
      continue;
    }
    from = STARTS.lastIndex;
    const before = line.slice(Math.max(0, start - 60), start);
    const leads = start <= 60 && isBlank(before.replace(ROW_START, ""));
    const lead = leads ? (lines[index - 1] ?? "").slice(-60) : before;
    const isMask = MASK_LABEL.test(lead);
    const labelled = LABEL.test(lead);
    if (!isMask && !labelled && !(leads && isList) && !/3[bf]$/i.test(line.slice(start, from))) continue;

    const read = readFrom(lines, index, start);
    const { run, halfByte } = read;
    const after = (lines[read.index] ?? "").slice(read.end, read.end + 200);
    const alone = leads && isBlank(after) && !read.dump;
    const withinHex = ENDS_IN_HEX.test(before) && !ENDS_IN_WORD.test(before);
    // pcsc_scan prints the patterns that matched.
    const isPattern = /^ [0-9A-F]?(?:\.[.*0-9A-F]|\[[0-9A-F])|^ [0-9A-F]\./.test(after);
    const bytes = unpadded(run);
    const atr: FoundAtr = { bytes, line: index + 1, padding: run.length - bytes.length, halfByte, mask: null };
    const telling = run.length >= TELLING_BYTES;

    if (isMask) key.mask = Uint8Array.from(run);
    else if (isPattern || run.length === 0) continue;
    else if (!opens(run)) {
      if (run.length < (alone && isList ? 2 : TELLING_BYTES)) continue;
      sure.push(atr);
    } else if (withinHex) {
      if (!isSound(run) || !telling) continue;
      sure.push(atr);
    } else if (alone || (labelled && run.length > 1) || (isSound(run) && (telling || run[0] === 0x3b))) sure.push(atr);
    else if (!telling) continue;
    // Hashes and GUIDs are one word, as a rule in lower case.
    else (read.dump || (read.oneWord && /[a-f]/.test(line.slice(start, read.end))) ? doubtful : sure).push(atr);

    if (!isMask && labelled && /hex|REG_BINARY/.test(lead)) key.atr = atr;
    if (key.atr && key.mask) {
      key.atr.mask = key.mask;
      key = {};
    }
    [index, from] = [read.index, read.end];
  }
  return sure.length > 0 ? sure : doubtful;
}
