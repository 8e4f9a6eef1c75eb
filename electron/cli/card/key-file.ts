import { MAX_IMPORT_BYTES } from "../../../shared/bridge/cards";
import { UserError } from "../../../shared/errors";
import { readInput } from "../input";

/** A certificate or key file, or standard input for `-`. */
export async function readKeyFile(file: string): Promise<Uint8Array> {
  const bytes = await readInput(file, MAX_IMPORT_BYTES);
  if (bytes.length > MAX_IMPORT_BYTES)
    throw new UserError(`The file is larger than ${MAX_IMPORT_BYTES / 1024} KB. Give a certificate or key file.`);
  return bytes;
}
