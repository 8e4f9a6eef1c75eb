// FreeRDP writes its trace to a file in blocks, and its errors at once. With `> FILE 2>&1` they land inside a line.
import { isFreeRdpLine } from "./line";

const URGENT = /\[(?:WARN|ERROR|FATAL)\]\[(?:com|org)\./g;
const STAMP = /\[\d\d:\d\d:\d\d[:.]\d{3}\] \[\d+:[0-9a-f]+\] $/i;
const MAX_STAMP_LENGTH = 48;
/** FreeRDP's own limit is 8 KB. */
const MAX_LINE_LENGTH = 16 * 1024;

/** Where the last warning or error in a line begins, or -1. */
export function urgentStart(text: string): number {
  let start = -1;
  for (let level = URGENT.exec(text); level; level = URGENT.exec(text)) {
    const stamp = STAMP.exec(text.slice(Math.max(0, level.index - MAX_STAMP_LENGTH), level.index))?.[0];
    if (stamp) start = level.index - stamp.length;
  }
  return start;
}

/** Whether the text could be the start of a line, whose clock may be cut too. A chat's `[10:32] ann:` could not. */
const beginsLine = (text: string) => /^\[\d\d:\d\d:\d\d[:.]\d{3}\]/.test(text + "[00:00:00:000]".slice(text.length));

const indentOf = (raw: string, text: string) => raw.indexOf(text.slice(0, 4));

/** Puts such lines together again, and frees an error from the prose before it. */
export class TornLines {
  /** The start of a line whose end is still to come, and how much quoting stood before it. */
  #torn: { head: string; indent: number } | null = null;

  /** Whether the trace broke off while errors went on, as when the client is killed or still runs. */
  get isCutShort(): boolean {
    return this.#torn !== null;
  }

  /** The lines that are whole now. `text` is `raw`, cleaned. */
  add(raw: string, text: string): string[] {
    const start = text.startsWith('{"') ? -1 : urgentStart(text);
    const own = start < 0 ? text : text.slice(0, start);
    const urgent = start < 0 ? [] : [text.slice(start)];
    const torn = this.#torn;
    if (start === 0 || (!torn && (start < 0 || !beginsLine(own)))) return start > 0 ? [own, ...urgent] : [text];

    const whole: string[] = [];
    const indent = torn?.indent ?? indentOf(raw, text);
    let line = own;
    // The tear may have fallen just before the line break.
    if (torn && isFreeRdpLine(torn.head) && isFreeRdpLine(own)) whole.push(torn.head.trimEnd());
    else if (torn) line = torn.head + (indentOf(raw, text) > indent ? " " : "") + own;
    this.#torn = start > 0 && line.length <= MAX_LINE_LENGTH ? { head: line, indent } : null;
    return [...whole, ...(this.#torn ? [] : [line]), ...urgent];
  }
}
