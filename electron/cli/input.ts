import { createReadStream } from "node:fs";
import { concatBytes } from "../../shared/bytes";
import { UserError } from "../../shared/errors";
import { fileProblem } from "../storage/file-problem";

/** The bytes of a file, or of standard input for `-`. */
export async function* inputChunks(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* file === "-" ? process.stdin : createReadStream(file);
  } catch (error) {
    throw new UserError(
      `Cannot read ${file === "-" ? "standard input" : file}: ${fileProblem(error)}. Check the path.`,
    );
  }
}

/** All of it, or as much as shows that it is longer than `limit` bytes. */
export async function readInput(file: string, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of inputChunks(file)) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > limit) break;
  }
  return concatBytes(...chunks);
}
