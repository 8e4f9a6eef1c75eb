import {
  isFiltering,
  type ListedRow,
  type Source,
  type TrafficFilter,
  type TrafficWindow,
} from "../../shared/bridge/traffic";
import { describeRow } from "../../shared/trace/describe";
import type { CallRecord } from "../../shared/trace/record";
import type { CallSource } from "../trace/table/call-table";
import type { Sequence } from "./traffic/id-list";
import { Search } from "./traffic/search";
import type { Listed } from "./traffic/slices";
import { listOf, sizeOf } from "./traffic/sources";

/** After this many, the console gets what has been found so far. */
const SLICES_PER_REQUEST = 20;

function everyCall(source: CallSource): Sequence {
  const { firstId } = source;
  const length = sizeOf(source);
  return {
    first: firstId,
    length,
    idAt: (index) => firstId + index,
    indexOf: (id) => Math.min(Math.max(id - firstId, 0), length),
  };
}

/** One console's list of calls. Rows stay here, and are described only when they are on screen. */
export class CallList {
  #last: { key: string; search: Search } | null = null;

  constructor(private readonly sourceOf: (source: Source) => CallSource) {}

  async window(filter: TrafficFilter, start: number | null, count: number): Promise<TrafficWindow> {
    const source = this.sourceOf(filter.source);
    const search = this.#search(filter);
    await search?.run((slices) => slices < SLICES_PER_REQUEST);
    const sequence = search?.rows ?? everyCall(source);
    const { first, length } = sequence;
    const from = Math.max(0, Math.min(start === null ? length : start - first, length - count));
    const rows: ListedRow[] = [];
    for (let index = from; index < Math.min(from + count, length); index++) {
      const record = source.get(sequence.idAt(index) ?? 0);
      if (record) rows.push({ ...describeRow(record), repeats: search?.folding?.repeats(record.id) ?? 1 });
    }
    const matched = search?.matched.length ?? length;
    return { first, total: length, matched, start: first + from, rows, searched: search?.searched ?? 1 };
  }

  step(filter: TrafficFilter, call: number, by: number): { id: number; position: number } | null {
    const search = this.#search(filter);
    search?.advance();
    const sequence = search?.rows ?? everyCall(this.sourceOf(filter.source));
    if (sequence.length === 0) return null;
    const from = search?.folding?.rowOf(call) ?? call;
    const at = sequence.indexOf(from);
    // When `from` is not listed, the row at its place is already one step on.
    const steps = by > 0 && sequence.idAt(at) !== from ? by - 1 : by;
    const index = Math.min(Math.max(at + steps, 0), sequence.length - 1);
    const id = sequence.idAt(index);
    return id === undefined ? null : { id, position: sequence.first + index };
  }

  /** The calls that match, repeats included. It gives up with those found so far once the console's filter changes. */
  async matches(filter: TrafficFilter): Promise<Listed<CallRecord>> {
    const search = this.#search(filter);
    if (!search) return listOf(this.sourceOf(filter.source));
    await search.run(() => this.#last?.search === search);
    return listOf(search.source, search.matched.copy());
  }

  #search(filter: TrafficFilter): Search | null {
    const source = this.sourceOf(filter.source);
    const key = JSON.stringify(filter);
    if (!isFiltering(filter) && !filter.fold) this.#last = null;
    else if (this.#last?.key !== key || this.#last.search.source !== source) {
      this.#last = { key, search: new Search(source, filter) };
    }
    return this.#last?.search ?? null;
  }
}
