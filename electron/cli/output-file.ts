import { createWriteStream, statSync } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { UserError } from "../../shared/errors";
import { fileProblem } from "../storage/file-problem";

type Piece = string | Uint8Array;

export function isSameFile(one: string, other: string): boolean {
  try {
    const [a, b] = [statSync(one, { bigint: true }), statSync(other, { bigint: true })];
    return a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

/** Writes to a file, or to standard output if none is named. */
export async function writeOutput(
  pieces: Iterable<Piece> | AsyncIterable<Piece>,
  output: string | undefined,
): Promise<void> {
  if (output === undefined) return pipeline(Readable.from(pieces), process.stdout, { end: false });
  try {
    // It holds card data, as a trace does.
    await pipeline(Readable.from(pieces), createWriteStream(output, { mode: 0o600 }));
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`Cannot write ${output}: ${fileProblem(error)}. Choose another place.`);
  }
}
