import type { CallRecord } from "../../../shared/trace/record";
import type { CallSource } from "../../trace/table/call-table";
import { unpacked } from "../../trace/table/stored-call";
import type { Listed } from "./slices";

export const sizeOf = ({ firstId, lastId }: CallSource) => lastId - firstId + 1;

/** The calls that `source` holds now, or those of them with `ids`, to peek at in turn. */
export function listOf(source: CallSource, ids?: readonly number[]): Listed<CallRecord> {
  const calls = source.snapshot();
  if (ids) return { length: ids.length, at: (index) => calls.peek(ids[index] ?? 0) };
  return { length: sizeOf(calls), at: (index) => calls.peek(calls.firstId + index) };
}

/** The same calls as plain records, each made when it is reached. */
export function recordsOf(source: CallSource, ids?: readonly number[]): Iterable<CallRecord> {
  const { length, at } = listOf(source, ids);
  return {
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) {
        const record = at(index);
        if (record) yield unpacked(record);
      }
    },
  };
}

export const callsOf = (source: CallSource): CallRecord[] => [...recordsOf(source)];

/** The trace as the list shows it. A pause keeps its calls, which a flood would otherwise push out as they are read. */
export class LiveCalls implements CallSource {
  #shown: CallSource;

  constructor(private readonly trace: CallSource) {
    this.#shown = trace;
  }

  get paused(): boolean {
    return this.#shown !== this.trace;
  }

  get firstId(): number {
    return this.#shown.firstId;
  }

  get lastId(): number {
    return this.#shown.lastId;
  }

  get(id: number): CallRecord | undefined {
    return this.#shown.get(id);
  }

  peek(id: number): CallRecord | undefined {
    return this.#shown.peek(id);
  }

  snapshot(): CallSource {
    return this.#shown.snapshot();
  }

  setPaused(on: boolean): void {
    if (on !== this.paused) this.#shown = on ? this.trace.snapshot() : this.trace;
  }
}
