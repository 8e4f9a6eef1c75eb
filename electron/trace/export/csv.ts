import { CSV_BOM, csvLine } from "../../../shared/csv";
import { describeRow } from "../../../shared/trace/describe";
import { timeText } from "../../../shared/trace/log-time";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { apduHex } from "./json";

const HEADINGS = [
  "Number",
  "Time (UTC)",
  "Duration (ms)",
  "Connection",
  "Peer",
  "Call",
  "Result",
  "Summary",
  "Reader",
  "Context",
  "Handle",
  "Command",
  "Response",
  "Notes",
];

export function* csvLines(calls: Iterable<CallRecord>, connections: Map<number, ConnectionRecord>): Generator<string> {
  yield CSV_BOM + csvLine(HEADINGS);
  for (const record of calls) {
    const { id, time, duration, connection, ioctl, result, summary, reader, context, handle } = describeRow(record);
    // With spaces, so that 9000 or 6E00 is not read as a number.
    const { command, response } = apduHex(record, " ");
    const when = [id, time === null ? null : timeText(time), duration];
    const who = [connection, connections.get(connection)?.label ?? null];
    const what = [ioctl, result, summary, reader, context, handle, command, response];
    yield csvLine([...when, ...who, ...what, record.notes.join(" ")]);
  }
}
