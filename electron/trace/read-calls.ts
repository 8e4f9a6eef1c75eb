import { UserError } from "../../shared/errors";
import type { TraceEvent, TraceListener } from "../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { type Imported, type ImportOptions, importFile } from "./import/import-file";
import type { Chunks } from "./import/lines";

export const MAX_FILE_CALLS = 2_000_000;

export interface ReadCalls extends Imported {
  /** In the order sent. */
  calls: CallRecord[];
  connections: ConnectionRecord[];
  events: TraceEvent[];
}

/** Holds all that `importFile` finds in a file. */
export async function readCalls(chunks: Chunks, options?: ImportOptions): Promise<ReadCalls> {
  const calls: CallRecord[] = [];
  const connections: ConnectionRecord[] = [];
  const events: TraceEvent[] = [];
  const keep = <T>(list: T[], item: T, what: string) => {
    if (list.push(item) > MAX_FILE_CALLS) {
      throw new UserError(`This file holds more than 2,000,000 ${what}. Split it by lines, and read each part.`);
    }
  };
  const collector: TraceListener = {
    connection: (connection) => keep(connections, connection, "connections"),
    called: (record) => keep(calls, record, "calls"),
    settled() {},
    event: (event) => keep(events, event, "events"),
  };
  return { ...(await importFile(chunks, collector, options)), calls, connections, events };
}
