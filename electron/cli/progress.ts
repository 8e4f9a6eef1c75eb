import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { inputChunks } from "./input";
import { escapeControls } from "./output";

const PROGRESS_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

async function* watched(file: string): AsyncGenerator<Uint8Array> {
  const size = file === "-" ? 0 : ((await stat(file).catch(() => null))?.size ?? 0);
  const name = file === "-" ? "standard input" : escapeControls(basename(file)).slice(0, 50);
  let [read, due] = [0, performance.now() + PROGRESS_MS];
  for await (const chunk of inputChunks(file)) {
    read += chunk.length;
    if (performance.now() >= due) {
      due = performance.now() + PROGRESS_MS;
      const done = size > 0 ? `${Math.floor((100 * read) / size)}%` : `${(read / 1e6).toFixed(1)} MB`;
      process.stderr.write(`${CLEAR_LINE}Reading ${name}: ${done}`);
    }
    yield chunk;
  }
}

/** Gives `read` the bytes of a file, and shows on a terminal how far it has come. */
export function withProgress<T>(file: string, read: (chunks: AsyncIterable<Uint8Array>) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY || (file === "-" && process.stdin.isTTY)) return read(inputChunks(file));
  return read(watched(file)).finally(() => process.stderr.write(CLEAR_LINE));
}
