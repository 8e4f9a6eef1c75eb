import type { Latency } from "../../../shared/bridge/traffic";
import { operationName } from "../../../shared/filter/fields";
import type { CallRecord } from "../../../shared/trace/record";
import { inSlices, type Listed } from "./slices";
import { WORDING } from "./wording";

/** More than there are calls, but a peer may send any number of unknown ones. */
const MAX_ROWS = 100;

/** By nearest rank, so that it is a time that some call really took. */
const percentile = (sorted: Float64Array, percent: number) =>
  sorted[Math.ceil((sorted.length * percent) / 100) - 1] ?? null;

/** The most frequent call first. */
export async function latencyOf(calls: Listed<CallRecord>): Promise<Latency[]> {
  const groups = new Map<string, { row: Latency; times: number[] }>();
  await inSlices(calls, (record) => {
    const call = operationName(record.code);
    let group = groups.get(call);
    if (!group) {
      group = { row: { call, count: 0, errors: 0, median: null, p99: null, max: null, slowest: null }, times: [] };
      groups.set(call, group);
    }
    const { row, times } = group;
    row.count++;
    if (WORDING.failed(record)) row.errors++;
    if (record.duration === null) return;
    times.push(record.duration);
    if (row.max !== null && record.duration <= row.max) return;
    row.max = record.duration;
    row.slowest = record.id;
  });
  return [...groups.values()]
    .sort((a, b) => b.row.count - a.row.count || a.row.call.localeCompare(b.row.call))
    .slice(0, MAX_ROWS)
    .map(({ row, times }) => {
      const sorted = Float64Array.from(times).sort();
      return { ...row, median: percentile(sorted, 50), p99: percentile(sorted, 99) };
    });
}
