import { toHex } from "../../../shared/bytes";
import type { Apdu } from "../../../shared/iso7816/apdu-line";
import { describeRow } from "../../../shared/trace/describe";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { transmittedIn } from "../../../shared/trace/transmitted";

/** A masked byte is `**`, so that it cannot pass for what was sent. */
function maskedHex({ bytes, masked }: Apdu, separator: string): string {
  if (masked.length === 0) return toHex(bytes, separator);
  const pairs = toHex(bytes, " ").split(" ");
  for (const { start, end } of masked) pairs.fill("**", start, end);
  return pairs.join(separator);
}

/** A Transmit's APDUs in hex. */
export function apduHex(record: CallRecord, separator = ""): { command: string | null; response: string | null } {
  const { command, response } = transmittedIn(record) ?? {};
  return {
    command: command ? maskedHex(command, separator) : null,
    response: response ? maskedHex(response, separator) : null,
  };
}

/** What `decode --json` prints of a call. */
export function callObject(record: CallRecord) {
  const { ioctl, code, returnCode, tone: _, noteCount: __, ...rest } = describeRow(record);
  return { ioctl, code, returnCode, ...rest, notes: record.notes };
}

/** An array, with a call on each line. */
export function* jsonArray(calls: Iterable<CallRecord>, connections: Map<number, ConnectionRecord>): Generator<string> {
  let separator = "\n";
  yield "[";
  for (const record of calls) {
    const peer = connections.get(record.connection)?.label ?? null;
    yield separator + JSON.stringify({ ...callObject(record), peer, ...apduHex(record) });
    separator = ",\n";
  }
  yield "\n]\n";
}
