// Bytes as people and programs write them within one line.
import { fromHex } from "../bytes";

/** Past this many, bytes in a row are no ATR, and are left unread. */
export const MAX_RUN_BYTES = 64;
export const DUMP_WIDTH = 16;

export interface HexWord {
  bytes: number[];
  /** What stands between it and the word before. */
  gap: string;
  digits: string;
  /** It has a digit left over. */
  odd: boolean;
  end: number;
}

const WORD = /(0x|\\{1,2}x|\$)?([0-9a-f]{1,128})h?(?![\p{L}\p{N}])/iuy;
const GAP = /['"]?[ \t]{0,8}[,:+._-]?[ \t]{0,8}(?:\(byte\) ?)?['"]?/y;

function matchAt(pattern: RegExp, line: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(line);
}

/** The words of hex from `start` on, for as long as the same mark parts them. */
export function readRun(line: string, start: number): HexWord[] {
  const words: HexWord[] = [];
  let size = 0;
  for (let at = start, gap = ""; size < MAX_RUN_BYTES; ) {
    const [whole, prefix, written] = matchAt(WORD, line, at) ?? [];
    if (!whole || !written) break;
    const digits = prefix && written.length === 1 ? `0${written}` : written;
    const odd = digits.length % 2 === 1;
    const end = at + whole.length;
    // Half a byte is the end of a cut line, and elsewhere a word or a number.
    if (odd && words.length > 0 && (digits.length > 1 || line.slice(end).trim())) break;
    words.push({ bytes: [...fromHex(odd ? digits.slice(0, -1) : digits)], gap, digits, odd, end });
    size += digits.length >> 1;
    gap = matchAt(GAP, line, end)?.[0] ?? "";
    // Only spaces part groups of bytes.
    const mark = digits.length > 2 ? "" : (words[1]?.gap ?? gap).trim();
    if (odd || gap.trim() !== mark) break;
    at = end + gap.length;
  }
  return words;
}

const squeezed = (text: string) => text.replace(/\s/g, "").replace(/[^!-~]/g, ".");

/** How many of the words are a hex dump's bytes, if the rest of the line shows those bytes as text. */
export function dumpWidth(line: string, words: HexWord[]): number | null {
  let shown = "";
  for (const [index, { bytes, end }] of words.slice(0, DUMP_WIDTH).entries()) {
    const [byte] = bytes;
    if (byte === undefined || bytes.length > 1 || line.length - end > 100) return null;
    shown += byte === 0x20 ? "" : byte > 0x20 && byte < 0x7f ? String.fromCharCode(byte) : ".";
    const rest = squeezed(line.slice(end));
    if (rest && (rest === shown || rest === `|${shown}|`)) return index + 1;
  }
  return null;
}
