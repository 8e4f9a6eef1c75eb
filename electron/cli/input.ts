import { createReadStream } from "node:fs";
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
