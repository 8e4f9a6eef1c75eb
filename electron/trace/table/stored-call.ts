import type { CallRecord } from "../../../shared/trace/record";
import type { Block } from "./block";

const orNull = (value: number | undefined) => (value === undefined || Number.isNaN(value) ? null : value);

/** A packed call, which unpacks only the fields that are read. */
export class StoredCall implements CallRecord {
  constructor(
    readonly block: Block,
    readonly id: number,
    readonly content: number,
  ) {}

  get time() {
    return orNull(this.block.times[this.id - this.block.firstId]);
  }
  get duration() {
    return orNull(this.block.durations[this.id - this.block.firstId]);
  }
  get connection() {
    return this.block.contents.connection(this.content);
  }
  get context() {
    return this.block.contents.context(this.content);
  }
  get handle() {
    return this.block.contents.handle(this.content);
  }
  get reader() {
    return this.block.contents.reader(this.content);
  }
  get call() {
    return this.block.contents.call(this.content);
  }
  get reply() {
    return this.block.contents.reply(this.content);
  }
  get code() {
    return this.outcome.code;
  }
  get state() {
    return this.outcome.state;
  }
  get ioStatus() {
    return this.outcome.ioStatus;
  }
  get returnCode() {
    return this.outcome.returnCode;
  }
  get notes() {
    return this.outcome.notes;
  }
  get application() {
    return this.outcome.application;
  }
  get feature() {
    return this.outcome.feature;
  }
  get part() {
    const { part } = this.outcome;
    const exchange = this.block.exchanges?.[this.id - this.block.firstId];
    return part && exchange && { exchange, step: part.step, index: part.index };
  }

  private get outcome() {
    return this.block.contents.outcome(this.content);
  }
}

/** A plain object, which can be spread and kept. Its packets and notes are shared, and must not be changed. */
export function unpacked(stored: CallRecord): CallRecord {
  if (!(stored instanceof StoredCall)) return stored;
  const { id, connection, time, duration, code, state, ioStatus, returnCode, context, handle, reader } = stored;
  const { call, reply, notes, application, part, feature } = stored;
  const record: CallRecord = {
    id,
    connection,
    time,
    duration,
    code,
    state,
    ioStatus,
    returnCode,
    context,
    handle,
    reader,
    call,
    reply,
    notes,
  };
  if (application !== undefined) record.application = application;
  if (part) record.part = part;
  if (feature !== undefined) record.feature = feature;
  return record;
}

/**
 * Does `work` once for the packed calls of a block that have the same content, so it must not depend on a call's id,
 * time or duration. With `keep`, the results last as long as their block; without, until another block is read.
 */
export function onceForAlike<T>(work: (record: CallRecord) => T, keep = false): (record: CallRecord) => T {
  const kept = new WeakMap<Block, T[]>();
  // By its serial number, since a reference would keep a dropped block in memory.
  let current = 0;
  let results: T[] = [];
  return (record) => {
    if (!(record instanceof StoredCall)) return work(record);
    const { block, content } = record;
    if (block.serial !== current) {
      current = block.serial;
      results = kept.get(block) ?? [];
      if (keep) kept.set(block, results);
    }
    const known = results[content];
    if (known !== undefined) return known;
    const result = work(record);
    // Filling the gap keeps the array from becoming a hash table.
    while (results.length < content) results.push(undefined as T);
    results[content] = result;
    return result;
  };
}
