import type { Span } from "../../../shared/bytes";
import type { Origin } from "../../../shared/trace/origin";
import type { ImportTarget } from "./import-target";

/** One kind of text file. Every `text` is a line that `cleanLine` has cleaned and trimmed, and is never empty. */
export interface LogFormat {
  /** For the list of what we read, such as `a pcscd log`. */
  name: string;
  /** Whether only this format has such a line. It then gets the lines that follow, until another knows one. */
  recognises(text: string): boolean;
  reader(target: ImportTarget): LogReader;
  masker(): LineMasker;
  /** The end of one of its lines, without the times and ids that would pass for hex. */
  messageOf?(text: string): string | undefined;
}

export interface LogReader {
  /**
   * False for a line that is not this format's, such as prose. Throws SyntaxError, which never quotes the line, for
   * one that is damaged. The first format in a file also gets the lines before the one that it recognised.
   */
  read(text: string): boolean;
  /** Calls that are still pending afterwards are abandoned for it. */
  end(): Origin;
}

/**
 * The characters of a line to overwrite with `*`. Null for a line whose bytes it cannot place, and for one that it
 * has no reason to vouch for: every run of hex in that is masked.
 */
export type LineMasker = (text: string) => Span[] | null;
