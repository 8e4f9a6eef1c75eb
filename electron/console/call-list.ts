import { setImmediate as giveWay } from "node:timers/promises";
import { isFiltering, type TrafficFilter, type TrafficWindow } from "../../shared/bridge/traffic";
import { returnCodeName } from "../../shared/pcsc/return-code";
import { describeResult, describeRow } from "../../shared/trace/describe";
import type { CallRecord } from "../../shared/trace/record";
import type { TraceStore } from "../trace/store";

/** The search shares its thread with the cards, so it gives way after each slice. */
const SEARCH_SLICE_MS = 2;
/** After this many, the console gets what has been found so far. */
const SLICES_PER_REQUEST = 50;

function matcher({ text, errorsOnly, connection }: TrafficFilter): (record: CallRecord) => boolean {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  return (record) => {
    if (connection !== null && record.connection !== connection) return false;
    if (errorsOnly && describeResult(record).tone !== "error") return false;
    if (words.length === 0) return true;
    const row = describeRow(record);
    const code = row.returnCode === null ? "" : returnCodeName(row.returnCode);
    const shown = [row.ioctl, row.summary, row.result, code, row.reader, row.context, row.handle];
    const searchable = shown.join("\n").toLowerCase();
    return words.every((word) => searchable.includes(word));
  };
}

/** Call ids in order. */
interface Sequence {
  /** The position of the first. */
  readonly first: number;
  readonly length: number;
  readonly searched: number;
  idAt(index: number): number | undefined;
  /** The index at which `id` is, or would be. */
  indexOf(id: number): number;
}

function everyCall({ firstId, lastId }: TraceStore): Sequence {
  const length = lastId - firstId + 1;
  return {
    first: firstId,
    length,
    searched: 1,
    idAt: (index) => firstId + index,
    indexOf: (id) => Math.min(Math.max(id - firstId, 0), length),
  };
}

class Search implements Sequence {
  first = 0;
  searched = 0;
  readonly #ids: number[] = [];
  /** Judged before their return, which may change the verdict. */
  readonly #pending = new Set<number>();
  #next = 0;

  constructor(
    private readonly trace: TraceStore,
    private readonly matches: (record: CallRecord) => boolean,
  ) {}

  get length(): number {
    return this.#ids.length;
  }

  idAt(index: number): number | undefined {
    return this.#ids[index];
  }

  indexOf(id: number): number {
    let low = 0;
    for (let high = this.#ids.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((this.#ids[middle] ?? id) < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  advance(): void {
    const { firstId, lastId } = this.trace;
    this.first += this.#ids.splice(0, this.indexOf(firstId)).length;
    this.#judgeReturned();
    const deadline = performance.now() + SEARCH_SLICE_MS;
    for (this.#next = Math.max(this.#next, firstId); this.#next <= lastId; ) {
      const record = this.trace.get(this.#next++);
      if (record && this.matches(record)) this.#ids.push(record.id);
      if (record?.state === "pending") this.#pending.add(record.id);
      if (this.#next % 64 === 0 && performance.now() > deadline) break;
    }
    this.searched = this.#next > lastId ? 1 : (this.#next - firstId) / (lastId - firstId + 1);
  }

  #judgeReturned(): void {
    for (const id of this.#pending) {
      const record = this.trace.get(id);
      if (record?.state === "pending") continue;
      this.#pending.delete(id);
      if (!record) continue;
      const index = this.indexOf(id);
      const listed = this.#ids[index] === id;
      if (this.matches(record) === listed) continue;
      if (listed) this.#ids.splice(index, 1);
      else this.#ids.splice(index, 0, id);
    }
  }
}

/** One console's list of calls. Rows stay here, and are described only when they are on screen. */
export class CallList {
  #last: { key: string; search: Search } | null = null;

  constructor(private readonly trace: TraceStore) {}

  async window(filter: TrafficFilter, start: number | null, count: number): Promise<TrafficWindow> {
    let sequence = this.#sequence(filter);
    for (let slice = 1; sequence.searched < 1 && slice < SLICES_PER_REQUEST; slice++) {
      await giveWay();
      sequence = this.#sequence(filter);
    }
    const { first, length, searched } = sequence;
    const from = Math.max(0, Math.min(start === null ? length : start - first, length - count));
    const rows = [];
    for (let index = from; index < Math.min(from + count, length); index++) {
      const record = this.trace.get(sequence.idAt(index) ?? 0);
      if (record) rows.push(describeRow(record));
    }
    return { first, total: length, start: first + from, rows, searched };
  }

  step(filter: TrafficFilter, from: number, by: number): { id: number; position: number } | null {
    const sequence = this.#sequence(filter);
    if (sequence.length === 0) return null;
    const at = sequence.indexOf(from);
    // When `from` is not listed, the row at its place is already one step on.
    const steps = by > 0 && sequence.idAt(at) !== from ? by - 1 : by;
    const index = Math.min(Math.max(at + steps, 0), sequence.length - 1);
    const id = sequence.idAt(index);
    return id === undefined ? null : { id, position: sequence.first + index };
  }

  #sequence(filter: TrafficFilter): Sequence {
    if (!isFiltering(filter)) return everyCall(this.trace);
    const key = JSON.stringify(filter);
    if (this.#last?.key !== key) this.#last = { key, search: new Search(this.trace, matcher(filter)) };
    this.#last.search.advance();
    return this.#last.search;
  }
}
