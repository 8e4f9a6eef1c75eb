import type { CallRecord } from "../../../shared/trace/record";

/** Past this many calls at once, the next to end is written early. */
const MAX_OPEN_CALLS = 4096;

export interface CallEvent {
  record: CallRecord;
  /** The call's end, and not its start. */
  end: boolean;
  time: number | null;
}

/** Starts and ends as they happened: a wait ends after the calls that were made meanwhile. */
export function* inTimeOrder(calls: Iterable<CallRecord>): Generator<CallEvent> {
  /** The soonest last. */
  const ends: (CallEvent & { time: number })[] = [];
  for (const record of calls) {
    const { time, duration } = record;
    for (let next = ends.at(-1); next; next = ends.at(-1)) {
      if (time !== null && next.time > time && ends.length < MAX_OPEN_CALLS) break;
      ends.pop();
      yield next;
    }
    yield { record, end: false, time };
    if (record.state === "pending") continue;
    if (time === null || duration === null) {
      yield { record, end: true, time };
      continue;
    }
    const event = { record, end: true, time: time + duration };
    ends.splice(ends.findLastIndex((other) => other.time > event.time) + 1, 0, event);
  }
  yield* ends.reverse();
}
