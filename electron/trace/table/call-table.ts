import type { CallRecord } from "../../../shared/trace/record";
import { BLOCK_CALLS, Block } from "./block";
import { unpacked } from "./stored-call";

/** Of dropped calls' packets, a block may keep this much, or as much as it has of others. */
const MAX_DEAD_BYTES = 4 * 1024 * 1024;

/** Calls with consecutive ids. */
export interface CallSource {
  readonly firstId: number;
  readonly lastId: number;
  get(id: number): CallRecord | undefined;
  /** Far quicker than `get` for reading a few fields. It cannot be spread, and keeping it keeps its neighbours. */
  peek(id: number): CallRecord | undefined;
  /** The calls that are here now, which stay while the source moves on. It copies none of them. */
  snapshot(): CallSource;
}

/** Calls packed into blocks, so that the garbage collector has a few objects to look at, not a dozen for each call. */
export class CallTable implements CallSource {
  firstId = 1;
  lastId = 0;
  /** Of the packets of the calls that it holds, repeats included. */
  bytes = 0;
  #blocks: Block[] = [];
  #deadBytes = 0;

  /** Their ids count from 1. */
  static of(calls: Iterable<CallRecord>): CallTable {
    const table = new CallTable();
    for (const record of calls) table.put(record);
    return table;
  }

  /** Takes the call after `lastId`, or a pending one again once it is settled. */
  put(record: CallRecord): void {
    const { id } = record;
    if (id < this.firstId) return;
    let block = this.#blockOf(id);
    if (!block) {
      this.#blocks.at(-1)?.contents.seal();
      block = new Block(id);
      this.#blocks.push(block);
    }
    this.lastId = Math.max(this.lastId, id);
    this.bytes -= block.size(id);
    block.put(record);
    this.bytes += block.size(id);
  }

  get(id: number): CallRecord | undefined {
    const record = this.peek(id);
    return record && unpacked(record);
  }

  peek(id: number): CallRecord | undefined {
    return id < this.firstId || id > this.lastId ? undefined : this.#blockOf(id)?.peek(id);
  }

  snapshot(): CallSource {
    const copy = new CallTable();
    copy.firstId = this.firstId;
    copy.lastId = this.lastId;
    copy.#blocks = [...this.#blocks];
    return copy;
  }

  dropOldest(): void {
    const block = this.#blocks[0];
    if (!block || this.firstId > this.lastId) return;
    const size = block.size(this.firstId++);
    this.bytes -= size;
    this.#deadBytes += size;
    if (this.firstId === block.firstId + BLOCK_CALLS) {
      this.#blocks.shift();
      this.#deadBytes = 0;
    } else if (Math.min(this.#deadBytes, block.contents.packetBytes) > MAX_DEAD_BYTES) this.#shrink(block);
  }

  /** Drops every call. The next has the id after `lastId`. */
  restartAfter(lastId: number): void {
    this.#blocks = [];
    this.lastId = lastId;
    this.firstId = lastId + 1;
    this.bytes = this.#deadBytes = 0;
  }

  #blockOf(id: number): Block | undefined {
    const first = this.#blocks[0];
    return first && this.#blocks[Math.floor((id - first.firstId) / BLOCK_CALLS)];
  }

  /** A block of large packets could otherwise hold many times the limit on bytes. A snapshot keeps the old one. */
  #shrink(block: Block): void {
    if (2 * this.#deadBytes < block.contents.packetBytes) return;
    const smaller = new Block(block.firstId);
    for (let id = this.firstId; id < block.firstId + BLOCK_CALLS; id++) {
      const record = block.peek(id);
      if (record) smaller.put(record);
    }
    this.#blocks[0] = smaller;
    this.#deadBytes = 0;
  }
}
