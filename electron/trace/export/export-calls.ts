import type { TraceEvent } from "../../../shared/trace/event";
import type { ExportFormat } from "../../../shared/trace/export-formats";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { connectionLine, eventLine, headerLine, recordLine } from "../file-format";
import { csvLines } from "./csv";
import { inTimeOrder } from "./events";
import { jsonArray } from "./json";
import { pcapngBlocks } from "./pcapng";

/** With no clock, only the end of a connection is known to follow its calls. */
function precedes(event: TraceEvent, time: number | null): boolean {
  return event.time === null || time === null ? event.kind !== "closed" : event.time <= time;
}

function* traceLines(
  calls: Iterable<CallRecord>,
  connections: Map<number, ConnectionRecord>,
  events: readonly TraceEvent[],
): Generator<string> {
  yield headerLine();
  for (const connection of connections.values()) yield connectionLine(connection);
  let next = 0;
  for (const { record, end, time } of inTimeOrder(calls)) {
    for (let event = events[next]; event && precedes(event, time); event = events[++next]) yield eventLine(event);
    yield recordLine(end ? record : { ...record, state: "pending" });
  }
  for (const event of events.slice(next)) yield eventLine(event);
}

const WRITERS = { trace: traceLines, json: jsonArray, csv: csvLines, pcapng: pcapngBlocks };

/** The file, a piece at a time. `calls` are in the order sent, and are read as the pieces are. Text is UTF-8. Only a trace holds `events`. */
export function exportCalls(
  format: ExportFormat,
  calls: Iterable<CallRecord>,
  connections: Iterable<ConnectionRecord>,
  events: readonly TraceEvent[] = [],
): Iterable<string | Uint8Array> {
  return WRITERS[format](calls, new Map(Array.from(connections, (connection) => [connection.id, connection])), events);
}
