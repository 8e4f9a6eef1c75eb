import type { Exchange } from "../../../shared/iso7816/exchange";
import type { CallRecord } from "../../../shared/trace/record";
import { Contents } from "./contents";
import { StoredCall } from "./stored-call";

export const BLOCK_CALLS = 4096;
const UNSETTLED = -1;
let blocks = 0;

/** Calls with consecutive ids, in columns. A call that is packed never changes, so a block can be shared. */
export class Block {
  readonly serial = ++blocks;
  readonly contents = new Contents();
  /** NaN stands for null. */
  readonly times = new Float64Array(BLOCK_CALLS);
  readonly durations = new Float64Array(BLOCK_CALLS);
  /** By slot. They grow after their first call has settled, so they stay objects. */
  exchanges: Exchange[] | null = null;
  readonly #content = new Int16Array(BLOCK_CALLS).fill(UNSETTLED);
  /** The tracer's own records, which it is still to fill in. */
  readonly #pending = new Map<number, CallRecord>();

  constructor(readonly firstId: number) {}

  /** Takes a call when it is made, and again when it is settled. */
  put(record: CallRecord): void {
    const slot = record.id - this.firstId;
    if (record.state === "pending") {
      this.#pending.set(slot, record);
      return;
    }
    this.#pending.delete(slot);
    this.times[slot] = record.time ?? Number.NaN;
    this.durations[slot] = record.duration ?? Number.NaN;
    this.#content[slot] = this.contents.add(record);
    if (!record.part) return;
    const { exchange } = record.part;
    this.exchanges ??= new Array(BLOCK_CALLS);
    this.exchanges[slot] = exchange;
    // An array that has been pushed to has room for 16 more.
    if (exchange.awaits === null) exchange.ids = exchange.ids.slice();
  }

  peek(id: number): CallRecord | undefined {
    const slot = id - this.firstId;
    const content = this.#content[slot] ?? UNSETTLED;
    return content === UNSETTLED ? this.#pending.get(slot) : new StoredCall(this, id, content);
  }

  /** Of the call's packets, as they were when it was last put. */
  size(id: number): number {
    const slot = id - this.firstId;
    const content = this.#content[slot] ?? UNSETTLED;
    return content === UNSETTLED ? (this.#pending.get(slot)?.call.bytes.length ?? 0) : this.contents.size(content);
  }
}
