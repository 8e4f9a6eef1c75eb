import { UserError } from "../../../../shared/errors";
import { KEY_LOG_ENTRY } from "../../../../shared/trace/key-log-entry";
import { cleanLine } from "../clean-line";
import { readLines } from "../lines";

const MAX_KEY_LOG_SIZE = 16 * 1024 * 1024;

export const HOW_TO_RECORD_KEYS =
  "Record the keys while you capture, and drop both files on the console or add `--key-log FILE`. Start FreeRDP 3 " +
  "with `/tls:secrets-file:keys.log` or the older `/tls-secrets-file:keys.log`, Cardbridge with " +
  "`NODE_OPTIONS=--tls-keylog=keys.log`, or another program with `SSLKEYLOGFILE=keys.log`. " +
  "mstsc and FreeRDP 2 record none: watch them with " +
  "`cardbridge relay --observe`.";

/** A key log as tshark reads it, from one in any encoding and with any line ending. */
export async function cleanKeyLog(file: Uint8Array): Promise<Uint8Array> {
  if (file.length > MAX_KEY_LOG_SIZE) {
    throw new UserError("The key log is larger than 16 MB. Record a new one, of this connection alone.");
  }
  const entries: string[] = [];
  for await (const lines of readLines([file])) {
    entries.push(...lines.flatMap((line) => KEY_LOG_ENTRY.exec(cleanLine(line.slice(0, 1000))) ?? []));
  }
  if (entries.length === 0) {
    throw new UserError(`The key log has no line of TLS keys, such as CLIENT_RANDOM. ${HOW_TO_RECORD_KEYS}`);
  }
  return Buffer.from(`${entries.join("\n")}\n`);
}
