import type { ExportFormat } from "../../../shared/trace/export-formats";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { connectionLine, headerLine, recordLine } from "../file-format";
import { csvLines } from "./csv";
import { inTimeOrder } from "./events";
import { jsonArray } from "./json";
import { pcapngBlocks } from "./pcapng";

function* traceLines(calls: Iterable<CallRecord>, connections: Map<number, ConnectionRecord>): Generator<string> {
  yield headerLine();
  for (const connection of connections.values()) yield connectionLine(connection);
  for (const { record, end } of inTimeOrder(calls)) yield recordLine(end ? record : { ...record, state: "pending" });
}

const WRITERS = { trace: traceLines, json: jsonArray, csv: csvLines, pcapng: pcapngBlocks };

/** The file, a piece at a time. `calls` are in the order sent, and are read as the pieces are. Text is UTF-8. */
export function exportCalls(
  format: ExportFormat,
  calls: Iterable<CallRecord>,
  connections: Iterable<ConnectionRecord>,
): Iterable<string | Uint8Array> {
  return WRITERS[format](calls, new Map(Array.from(connections, (connection) => [connection.id, connection])));
}
