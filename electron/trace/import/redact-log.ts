import { type Span, toHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { cleanLine, overwrite } from "./clean-line";
import { formatOf } from "./formats";
import { type Chunks, MAGIC_SIZE, peek, readLines } from "./lines";
import type { LineMasker, LogFormat } from "./log-format";
import { hexRuns, typedSecrets } from "./loose-secrets";
import { isPacketCapture } from "./pcap/import-pcap";

/** How gzip, zip, xz, zstd, bzip2 and 7z begin. */
const ARCHIVE = /^(?:1F8B|504B0304|FD377A585A|28B52FFD|425A683.314159|377ABCAF)/;

function whyNotMaskable(start: Uint8Array): string | null {
  if (ARCHIVE.test(toHex(start))) return "A compressed file cannot be masked. Unpack it, and redact each log in it.";
  return isPacketCapture(start)
    ? "A packet capture cannot be masked in place. Export its calls as a trace, and post that."
    : null;
}

/** Counts of lines. */
export interface Redaction {
  /** With card data that the allow-list does not show. */
  secrets: number;
  /** With a password or a PIN in words. */
  passwords: number;
  /** With hex that no format could place. */
  unplaced: number;
}

/** The text with its secrets overwritten by `*`, and otherwise as it came. It adds what it masks to `tally`. */
export async function* redactLog(
  chunks: Chunks,
  tally: Redaction = { secrets: 0, passwords: 0, unplaced: 0 },
): AsyncGenerator<string> {
  const [start, whole] = await peek(chunks, MAGIC_SIZE);
  const refusal = whyNotMaskable(start);
  if (refusal) {
    // Leaving the loop closes the source.
    for await (const _ of whole) break;
    throw new UserError(refusal);
  }
  const maskers = new Map<LogFormat, LineMasker>();
  let format: LogFormat | undefined;

  const place = (text: string): Span[] | null => {
    format = formatOf(text, format);
    if (!format) return null;
    const masker = maskers.get(format) ?? format.masker();
    maskers.set(format, masker);
    return masker(text);
  };

  const redact = (line: string): string => {
    const text = cleanLine(line);
    if (text === "") return line;
    const placed = place(text);
    const bytes = placed ?? hexRuns(text, text.length - (format?.messageOf?.(text) ?? text).length);
    const typed = typedSecrets(text);
    if (bytes.length > 0) tally[placed ? "secrets" : "unplaced"]++;
    if (typed.length > 0) tally.passwords++;
    return bytes.length + typed.length > 0 ? overwrite(line, bytes.concat(typed)) : line;
  };

  for await (const lines of readLines(whole)) yield lines.map(redact).join("");
}
