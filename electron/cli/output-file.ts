import { accessSync, constants, createWriteStream, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { UserError } from "../../shared/errors";
import { fileProblem } from "../storage/file-problem";

type Piece = string | Uint8Array;

export const cannotWrite = (path: string, cause: string): UserError =>
  new UserError(`Cannot write ${path}: ${cause}. Choose another place.`);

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
    throw cannotWrite(output, fileProblem(error));
  }
}

/** Before a card is changed, so that its answer has somewhere to go. */
export function checkWritable(path: string): void {
  const exists = existsSync(path);
  if (exists && statSync(path).isDirectory()) throw cannotWrite(path, "it is a folder");
  try {
    accessSync(exists ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, fileProblem(error));
  }
}

/** For what is meant to be handed on, such as a certificate, so the umask alone sets its mode. */
export function writePublicFile(path: string, content: Piece): void {
  try {
    writeFileSync(path, content);
  } catch (error) {
    throw cannotWrite(path, fileProblem(error));
  }
}
