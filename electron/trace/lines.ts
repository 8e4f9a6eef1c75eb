import { UserError } from "../../shared/errors";
import { detectEncoding } from "../../shared/text-encoding";

/** Room for the largest packet, a reader icon of 4 MB, in hex. */
export const MAX_LINE_LENGTH = 9 * 1024 * 1024;

export interface Line {
  /** Counts from 1. */
  number: number;
  text: string;
}

async function* decoded(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let start: Uint8Array = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true });
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length < 2) continue;
    decoder = new TextDecoder(detectEncoding(start));
    yield decoder.decode(start, { stream: true });
  }
  yield decoder ? decoder.decode() : new TextDecoder().decode(start);
}

/** The lines of a text in UTF-8 or UTF-16 with any line ending: trimmed, and without the blank ones. */
export async function* readLines(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Line> {
  let number = 0;
  let unfinished = "";
  let afterReturn = false;
  for await (const piece of decoded(chunks)) {
    if (piece === "") continue;
    const parts = (afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece).split(/\r\n|\r|\n/);
    afterReturn = piece.endsWith("\r");
    parts[0] = unfinished + parts[0];
    unfinished = parts.pop() ?? "";
    for (const part of parts) {
      number++;
      const text = part.trim();
      if (text !== "") yield { number, text };
    }
    if (unfinished.length > MAX_LINE_LENGTH) {
      throw new UserError(`Line ${number + 1} is longer than 9 MB, so this is not a trace or a capture.`);
    }
  }
  if (unfinished.trim() !== "") yield { number: number + 1, text: unfinished.trim() };
}
