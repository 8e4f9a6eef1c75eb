import { UserError } from "../../../shared/errors";
import { detectEncoding } from "../../../shared/text-encoding";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Room for the largest packet, a reader icon of 4 MB, in hex. */
const MAX_LINE_LENGTH = 9 * 1024 * 1024;
/** Enough of a file's start to tell a packet capture from text. */
export const MAGIC_SIZE = 12;
const PIECE_SIZE = 64 * 1024;

/** The first `size` bytes, or all if there are fewer, and then every chunk again. */
export async function peek(chunks: Chunks, size: number): Promise<[Uint8Array, AsyncGenerator<Uint8Array>]> {
  const source = (async function* () {
    yield* chunks;
  })();
  const taken: Uint8Array[] = [];
  let length = 0;
  while (length < size) {
    const next = await source.next();
    if (next.done) break;
    taken.push(next.value);
    length += next.value.length;
  }
  async function* whole() {
    try {
      yield* taken.splice(0);
      yield* source;
    } finally {
      await source.return();
    }
  }
  return [Buffer.concat(taken, Math.min(length, size)), whole()];
}

async function* decoded(chunks: Chunks): AsyncGenerator<string> {
  const [start, whole] = await peek(chunks, 2);
  const decoder = new TextDecoder(detectEncoding(start), { ignoreBOM: true });
  for await (const chunk of whole) {
    for (let at = 0; at < chunk.length; at += PIECE_SIZE) {
      yield decoder.decode(chunk.subarray(at, at + PIECE_SIZE), { stream: true });
    }
  }
  yield decoder.decode();
}

/** The lines of a text in UTF-8 or UTF-16, some at a time. Each keeps its ending, and the first any byte-order mark. */
export async function* readLines(chunks: Chunks): AsyncGenerator<string[]> {
  let count = 0;
  let unfinished = "";
  let heldReturn = "";
  for await (const piece of decoded(chunks)) {
    let text = heldReturn + piece;
    heldReturn = text.endsWith("\r") ? "\r" : "";
    if (heldReturn) text = text.slice(0, -1);
    const lines: string[] = text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [];
    const rest = /[\r\n]/.test(text.slice(-1)) ? "" : (lines.pop() ?? "");
    if (lines.length > 0) {
      lines[0] = unfinished + lines[0];
      unfinished = "";
      count += lines.length;
      yield lines;
    }
    unfinished += rest;
    if (unfinished.length > MAX_LINE_LENGTH) {
      throw new UserError(`Line ${count + 1} is longer than 9 MB, so this is not a trace or a log.`);
    }
  }
  if (unfinished + heldReturn !== "") yield [unfinished + heldReturn];
}
