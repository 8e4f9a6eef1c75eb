import { setImmediate as giveWay } from "node:timers/promises";
import type { TrafficFilter } from "../../../shared/bridge/traffic";
import { parseFilter } from "../../../shared/filter/parse";
import type { CallRecord } from "../../../shared/trace/record";
import type { CallSource } from "../../trace/table/call-table";
import { onceForAlike } from "../../trace/table/stored-call";
import { Folding } from "./folding";
import { IdList } from "./id-list";
import { SLICE_MS } from "./slices";
import { sizeOf } from "./sources";
import { WORDING } from "./wording";

function matcher({ text, errorsOnly, connection }: TrafficFilter): (record: CallRecord) => boolean {
  const { test } = parseFilter(text, (term) => onceForAlike((record) => term(record, WORDING)));
  return (record) =>
    (connection === null || record.connection === connection) &&
    (!errorsOnly || WORDING.failed(record)) &&
    test(record, WORDING);
}

/** The calls of a source that match a filter, kept up as calls arrive, return and are dropped. */
export class Search {
  readonly matched = new IdList();
  readonly folding: Folding | null;
  /** How much of the source, up to 1. */
  searched = 0;
  readonly #matches: (record: CallRecord) => boolean;
  /** Judged before their return, which may change the verdict. */
  readonly #pending = new Set<number>();
  #next = 0;

  constructor(
    readonly source: CallSource,
    filter: TrafficFilter,
  ) {
    this.#matches = matcher(filter);
    this.folding = filter.fold ? new Folding(source) : null;
  }

  get rows(): IdList {
    return this.folding?.rows ?? this.matched;
  }

  /** Searches a slice at a time, until the end or until `goOn` says no. */
  async run(goOn: (slices: number) => boolean): Promise<void> {
    this.advance();
    for (let slices = 1; this.searched < 1 && goOn(slices); slices++) {
      await giveWay();
      this.advance();
    }
  }

  advance(): void {
    const { firstId, lastId } = this.source;
    this.matched.dropBefore(firstId);
    this.folding?.dropBefore(firstId);
    for (const id of this.#pending) {
      const record = this.source.peek(id);
      if (record?.state === "pending") continue;
      this.#pending.delete(id);
      if (!record || this.#judge(record)) continue;
      this.matched.remove(id);
      this.folding?.rows.remove(id);
    }
    const deadline = performance.now() + SLICE_MS;
    for (this.#next = Math.max(this.#next, firstId); this.#next <= lastId; ) {
      const record = this.source.peek(this.#next++);
      if (record) this.#judge(record);
      if (record?.state === "pending") this.#pending.add(record.id);
      if (this.#next % 128 === 0 && performance.now() > deadline) break;
    }
    this.searched = this.#next > lastId ? 1 : (this.#next - firstId) / sizeOf(this.source);
  }

  #judge(record: CallRecord): boolean {
    if (!this.#matches(record)) return false;
    this.matched.add(record.id);
    this.folding?.place(record);
    return true;
  }
}
