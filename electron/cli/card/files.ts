import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { MAX_IMPORT_BYTES } from "../../../shared/bridge/cards";
import { concatBytes } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { fileProblem } from "../../storage/file-problem";
import { inputChunks } from "../input";

export const cannotWrite = (path: string, cause: string): UserError =>
  new UserError(`Cannot write ${path}: ${cause}. Choose another place.`);

/** A certificate or key file, or standard input for `-`. */
export async function readInput(file: string): Promise<Uint8Array> {
  let bytes: Uint8Array = new Uint8Array(0);
  for await (const chunk of inputChunks(file)) {
    bytes = concatBytes(bytes, chunk);
    if (bytes.length > MAX_IMPORT_BYTES)
      throw new UserError(`The file is larger than ${MAX_IMPORT_BYTES / 1024} KB. Give a certificate or key file.`);
  }
  return bytes;
}

/** Before the card is changed, so that its answer has somewhere to go. */
export function checkWritable(path: string): void {
  const exists = existsSync(path);
  if (exists && statSync(path).isDirectory()) throw cannotWrite(path, "it is a folder");
  try {
    accessSync(exists ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, fileProblem(error));
  }
}

export function writeOutput(path: string, content: string | Uint8Array): void {
  try {
    writeFileSync(path, content);
  } catch (error) {
    throw cannotWrite(path, fileProblem(error));
  }
}
