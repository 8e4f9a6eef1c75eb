import type { Lane, MarkKind, Timeline } from "../../../shared/bridge/traffic";
import type { Span } from "../../../shared/bytes";
import { operationName } from "../../../shared/filter/fields";
import type { CallRecord } from "../../../shared/trace/record";
import { inSlices, type Listed } from "./slices";
import { transactionsIn } from "./transactions";
import { WORDING } from "./wording";

const MAX_LANES = 16;
/** A BeginTransaction that takes longer has queued behind another holder. */
const QUEUED_MS = 20;

interface TimelineRequest {
  /** The calls to draw. */
  matches: Listed<CallRecord>;
  /** Transactions come from these, since a filter seldom keeps both of their ends. */
  all: Listed<CallRecord>;
  span: Span | null;
  columns: number;
  selected: CallRecord | undefined;
}

interface Entry extends Pick<Lane, "connection" | "context"> {
  lastUsed: number;
  /** Only if it is drawn, since a long trace may have a context for every few calls. */
  lane: Lane | null;
}

function isWait({ code, state, duration }: CallRecord): boolean {
  const name = operationName(code);
  return (
    state === "pending" || name === "GetStatusChange" || (name === "BeginTransaction" && (duration ?? 0) > QUEUED_MS)
  );
}

/** At most one mark of each kind begins in a column of a lane, however many calls there are. */
export async function timelineOf({ matches, all, span, columns, selected }: TimelineRequest): Promise<Timeline | null> {
  const whole = { start: Number.POSITIVE_INFINITY, end: 0 };
  await inSlices(matches, ({ time, duration }) => {
    if (time === null) return;
    whole.start = Math.min(whole.start, time);
    whole.end = Math.max(whole.end, time + (duration ?? 0));
  });
  if (whole.start > whole.end) return null;
  whole.end = Math.max(whole.end, whole.start + 1);
  const shown = span ?? whole;
  const scale = columns / (shown.end - shown.start);
  const columnAt = (time: number) => Math.min(Math.max(Math.floor((time - shown.start) * scale), 0), columns - 1);
  const inView = (start: number, end: number) => start <= shown.end && end >= shown.start;
  const endOf = ({ state, duration }: CallRecord, time: number) =>
    state === "pending" ? whole.end : time + (duration ?? 0);

  function mark(lane: Lane, kind: MarkKind, from: number, to: number, id: number): void {
    const start = columnAt(from);
    const end = columnAt(to) + 1;
    const last = lane.marks[kind].at(-1);
    lane.counts[kind]++;
    if (last && start <= last[0]) {
      last[0] = start;
      last[1] = Math.max(last[1], end);
    } else lane.marks[kind].push([start, end, id]);
  }

  const entries: Entry[] = [];
  // Nested, because a key built for each call would cost more than all the rest.
  const found = new Map<number, Map<string | null, Entry>>();
  const entryOf = ({ connection, context }: CallRecord) => found.get(connection)?.get(context);
  const eachInView = (visit: (record: CallRecord, start: number, end: number) => void) =>
    inSlices(matches, (record) => {
      const { time } = record;
      if (time === null) return;
      const end = endOf(record, time);
      if (inView(time, end)) visit(record, time, end);
    });

  await eachInView((record, _, end) => {
    const known = entryOf(record);
    if (known) known.lastUsed = Math.max(known.lastUsed, end);
    else {
      const { connection, context } = record;
      const entry = { connection, context, lastUsed: end, lane: null };
      found.set(connection, (found.get(connection) ?? new Map()).set(context, entry));
      entries.push(entry);
    }
  });
  for (const entry of [...entries].sort((a, b) => b.lastUsed - a.lastUsed).slice(0, MAX_LANES)) {
    const { connection, context } = entry;
    const marks = { transaction: [], wait: [], call: [], error: [] };
    entry.lane = { connection, context, marks, counts: { transaction: 0, wait: 0, call: 0, error: 0 } };
  }
  await eachInView((record, start, end) => {
    const lane = entryOf(record)?.lane;
    if (!lane) return;
    mark(lane, isWait(record) ? "wait" : "call", start, end, record.id);
    if (WORDING.failed(record)) mark(lane, "error", end, end, record.id);
  });
  for (const { begun, start, end } of await transactionsIn(all)) {
    const lane = entryOf(begun)?.lane;
    if (lane && inView(start, end)) mark(lane, "transaction", start, end, begun.id);
  }

  const lanes = entries.flatMap(({ lane }) => lane ?? []);
  return {
    whole,
    shown,
    columns,
    lanes,
    moreLanes: entries.length - lanes.length,
    selected:
      selected && selected.time !== null
        ? {
            id: selected.id,
            lane: lanes.findIndex(
              (lane) => lane.connection === selected.connection && lane.context === selected.context,
            ),
            start: selected.time,
            end: endOf(selected, selected.time),
          }
        : null,
  };
}
