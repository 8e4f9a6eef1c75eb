import type { Readable } from "node:stream";
import { stripVTControlCharacters } from "node:util";

const KEPT_CHARACTERS = 4096;
const LONGEST_LINE = 300;

/** Drains a program's error output. The result gives the line that best says why the program ended, or "". */
export function lastWords(output: Readable): () => string {
  let tail = "";
  output.setEncoding("utf8").on("data", (text: string) => {
    tail = (tail + text).slice(-KEPT_CHARACTERS);
  });
  return () => {
    const lines = stripVTControlCharacters(tail)
      .split("\n")
      .filter((line) => line.trim() !== "");
    const first = (pattern: RegExp) => lines.find((candidate) => pattern.test(candidate));
    const line = first(/fatal/i) ?? first(/error/i) ?? lines.at(-1) ?? "";
    // FreeRDP and Chromium start each line with bracketed times and ids.
    return line
      .replace(/^(\[[^\]]*\]\s*)+(- )?/, "")
      .replace(/\p{Cc}/gu, " ")
      .replace(/[.:\s]+$/, "")
      .slice(0, LONGEST_LINE);
  };
}
