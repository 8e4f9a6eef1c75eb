// What a terminal, a journal, a mail or a ticket adds to a log's line.
import type { Span } from "../../../shared/bytes";

/** A colour code, also as `cat -v` and syslog spell its escape, and the NULs of UTF-16 that was added to UTF-8. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code begins with the escape character
const COLOUR = /(?:\x1b|\^\[|#033|\u241b)\[[\d;?]{0,32}[A-Za-z]|\0/g;

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d+)?`;
const STAMPS = [
  // journalctl names the month in the user's language: Dec, déc., marras, 12月.
  String.raw`(?:[\p{L}\p{M}.’]{2,12}|\d\d?[月월]) +\d\d? ${CLOCK}`,
  String.raw`(?:[\p{L}\p{M}.]{1,8} )?\d{4}-\d\d-\d\d[T ]${CLOCK}(?:Z|[+-]\d\d:?\d\d| [A-Z]{2,5}| [+-]\d{2,4})?`,
  String.raw`\[ *\d+\.\d{6}\]`,
  String.raw`\d{10}\.\d{6}`,
];
/** Quoting, then the time, host and program of journalctl's short formats and of syslog. */
const PREFIX = new RegExp(
  String.raw`^[\s>]*(?:(?:${STAMPS.join("|")}) (?:[\w.-]+ )?[\w.@/()-]+(?:\[\d+\])?:(?:\s+|$))?`,
  "u",
);
const FENCE = /^(?:(?:`{3,}|~{3,})[\w-]*|\{(?:code(?::\w+)?|noformat)\}|<\/?(?:pre|code)>)$/;

/** The line as its program wrote it, trimmed. It is empty if nothing of it is the program's. */
export function cleanLine(line: string): string {
  const text = line.replace(COLOUR, "").replace(PREFIX, "").trimEnd();
  return FENCE.test(text) ? "" : text.replaceAll("\u00a0", " ");
}

/** Overwrites spans of the cleaned line with `*`, in the line as it came. */
export function overwrite(line: string, spans: Span[]): string {
  const prefix = PREFIX.exec(line.replace(COLOUR, ""))?.[0].length ?? 0;
  const hidden = new Uint8Array(line.length);
  for (const { start, end } of spans) hidden.fill(1, prefix + start, prefix + end);
  const colours = line.match(COLOUR) ?? [];
  let at = 0;
  return line
    .split(COLOUR)
    .map((piece, i) => piece.replace(/./gs, (character) => (hidden[at++] ? "*" : character)) + (colours[i] ?? ""))
    .join("");
}
