import type { ComparedTrace } from "../../../shared/diagnosis/compare/compare";
import type { Diagnosis } from "../../../shared/diagnosis/finding";
import { UserError } from "../../../shared/errors";
import type { TraceListener } from "../../../shared/trace/event";
import type { Origin } from "../../../shared/trace/origin";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { inTimeOrder } from "../../trace/export/events";
import { type Imported, type ImportOptions, importFile } from "../../trace/import/import-file";
import type { TraceStore } from "../../trace/store";
import { DELIBERATE_NOTE } from "../../trace/tracer";
import { callsOf } from "../traffic/sources";
import { callsIn, Journal, type JournalEntry, type JournalLimits } from "./journal";
import { LIVE_ORIGIN, type LiveFindings } from "./live-findings";
import { newDiagnoser } from "./new-diagnoser";
import { type Chunks, readWhole, unwrapped } from "./own-files";

const MAX_KEY_LOG_MB = 16;
/** A file's origin is known only at its end. This one lets every rule speak, so it cites the most. */
const WIDEST: Origin = { format: "trace", program: null, system: null, calls: "all", apdus: true, channel: true };

/** A diagnosis, and as much as is kept of the trace behind it. */
export interface Evidence extends Imported {
  diagnosis: Diagnosis;
  /** It is a report or its trace, and `origin` is what that was made from. */
  scrubbed: boolean;
  connections: ConnectionRecord[];
  entries: JournalEntry[];
  /** Also those that are not kept. */
  calls: number;
}

export const citedBy = ({ findings }: Diagnosis) => new Set(findings.flatMap(({ calls }) => calls));

export const readKeyLog = (chunks: Chunks) => readWhole(chunks, "The key log", MAX_KEY_LOG_MB);

/** Every call is diagnosed, however many are kept. */
export async function examine(
  file: Chunks,
  options: ImportOptions & { limits?: JournalLimits } = {},
): Promise<Evidence> {
  const { chunks, origin: stated } = await unwrapped(file);
  const diagnoser = newDiagnoser();
  const journal = new Journal(() => citedBy(diagnoser.diagnosis(WIDEST)), options.limits);
  const both = (tell: (listener: TraceListener) => void) => {
    tell(diagnoser);
    tell(journal);
  };
  const listener: TraceListener = {
    connection: (connection) => both((each) => each.connection(connection)),
    called: (record) => both((each) => each.called(record)),
    settled: (record) => both((each) => each.settled(record)),
    event: (event) => both((each) => each.event(event)),
  };
  const imported = await importFile(chunks, listener, options);
  const origin = stated ?? imported.origin;
  const { connections, entries, calls } = journal;
  return {
    ...imported,
    origin,
    scrubbed: stated !== undefined,
    diagnosis: diagnoser.diagnosis(origin),
    connections,
    entries,
    calls,
  };
}

/** The live trace as it is now. Like its diagnosis, this leaves out what Cardbridge's own tools did. */
export function snapshot(trace: TraceStore, findings: LiveFindings): Evidence {
  trace.catchUp();
  const diagnosis = findings.state();
  if (!diagnosis)
    throw new UserError("No host or workstation has done anything yet. Connect to one, and use the card.");
  const own = (id: number) => ["selftest", "console"].includes(trace.connections.get(id)?.kind ?? "");
  const events = trace.events.filter(({ connection }) => !own(connection));
  const calls = callsOf(trace)
    .filter(({ connection, notes }) => !own(connection) && !notes.includes(DELIBERATE_NOTE))
    .map((record) => (record.state === "pending" ? { ...record, notes: [...record.notes] } : record));
  const entries: JournalEntry[] = [];
  let next = 0;
  for (const { record, end, time } of inTimeOrder(calls)) {
    for (let event = events[next]; event && (event.time ?? 0) <= (time ?? 0); event = events[++next])
      entries.push({ event });
    entries.push({ record, end });
  }
  for (const event of events.slice(next)) entries.push({ event });
  const unskipped = { skippedLines: 0, skips: [], garbledLine: null };
  const connections = [...trace.connections.values()].filter(({ id }) => !own(id));
  return {
    ...unskipped,
    origin: LIVE_ORIGIN,
    scrubbed: false,
    diagnosis,
    connections,
    entries,
    calls: calls.length + trace.evicted,
  };
}

/** The calls up to the first that is not kept. */
export function comparable({ origin, entries, diagnosis }: Evidence): ComparedTrace {
  const calls = callsIn(entries);
  const gap = origin.format === "live" ? -1 : calls.findIndex(({ id }, at) => id !== at + 1);
  const problems = diagnosis.findings.filter(({ severity }) => severity !== "info");
  return { origin, calls: gap < 0 ? calls : calls.slice(0, gap), cut: gap >= 0, problems };
}

/** The same diagnosis, citing the copies that `renumbered` made. */
export function citing(diagnosis: Diagnosis, copies: Map<number, CallRecord>): Diagnosis {
  const findings = diagnosis.findings.map((finding) => ({
    ...finding,
    calls: finding.calls.flatMap((id) => copies.get(id)?.id ?? []),
  }));
  return { ...diagnosis, findings };
}
