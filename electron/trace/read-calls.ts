import { UserError } from "../../shared/errors";
import type { TraceEvent, TraceListener } from "../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { type Imported, type ImportOptions, importFile } from "./import/import-file";
import type { Chunks } from "./import/lines";
import { CallTable } from "./table/call-table";

const MAX_FILE_CALLS = 2_000_000;

export interface ReadCalls<Calls = CallRecord[]> extends Imported {
  /** In the order sent. */
  calls: Calls;
  connections: ConnectionRecord[];
  events: TraceEvent[];
}

function check(count: number, what: string): void {
  if (count > MAX_FILE_CALLS)
    throw new UserError(`This file holds more than 2,000,000 ${what}. Split it by lines, and read each part.`);
}

async function read<Calls>(
  chunks: Chunks,
  calls: Calls,
  keeper: Pick<TraceListener, "called" | "settled">,
  options?: ImportOptions,
): Promise<ReadCalls<Calls>> {
  const connections: ConnectionRecord[] = [];
  const events: TraceEvent[] = [];
  const collector: TraceListener = {
    connection: (connection) => check(connections.push(connection), "connections"),
    called(record) {
      check(record.id, "calls");
      keeper.called(record);
    },
    settled: keeper.settled,
    event: (event) => check(events.push(event), "events"),
  };
  return { ...(await importFile(chunks, collector, options)), calls, connections, events };
}

/** Holds all that `importFile` finds in a file. */
export function readCalls(chunks: Chunks, options?: ImportOptions): Promise<ReadCalls> {
  const calls: CallRecord[] = [];
  return read(chunks, calls, { called: (record) => calls.push(record), settled() {} }, options);
}

/** The same, packed, for a file that may be large. */
export function readTable(chunks: Chunks, options?: ImportOptions): Promise<ReadCalls<CallTable>> {
  const table = new CallTable();
  const put = (record: CallRecord) => table.put(record);
  return read(chunks, table, { called: put, settled: put }, options);
}
