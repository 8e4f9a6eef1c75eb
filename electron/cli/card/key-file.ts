import { MAX_IMPORT_BYTES } from "../../../shared/bridge/cards";
import { concatBytes } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { inputChunks } from "../input";

/** A certificate or key file, or standard input for `-`. */
export async function readKeyFile(file: string): Promise<Uint8Array> {
  let bytes: Uint8Array = new Uint8Array(0);
  for await (const chunk of inputChunks(file)) {
    bytes = concatBytes(bytes, chunk);
    if (bytes.length > MAX_IMPORT_BYTES)
      throw new UserError(`The file is larger than ${MAX_IMPORT_BYTES / 1024} KB. Give a certificate or key file.`);
  }
  return bytes;
}
