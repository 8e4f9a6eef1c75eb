import type { CallRecord } from "../../../shared/trace/record";
import type { TraceStore } from "../../trace/store";

/** Calls with consecutive ids. */
export interface CallSource {
  readonly firstId: number;
  readonly lastId: number;
  get(id: number): CallRecord | undefined;
}

export const sizeOf = ({ firstId, lastId }: CallSource) => lastId - firstId + 1;

export function fixedCalls(calls: readonly CallRecord[], firstId: number): CallSource {
  return { firstId, lastId: firstId + calls.length - 1, get: (id) => calls[id - firstId] };
}

/** The calls that `source` holds now, which stay while it moves on. */
export function callsOf(source: CallSource): CallRecord[] {
  const calls = [];
  for (let id = source.firstId, last = source.lastId; id <= last; id++) {
    const record = source.get(id);
    if (record) calls.push(record);
  }
  return calls;
}

/** The trace as the list shows it. A pause keeps its calls, which a flood would otherwise push out as they are read. */
export class LiveCalls implements CallSource {
  #shown: CallSource;

  constructor(private readonly trace: TraceStore) {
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

  setPaused(on: boolean): void {
    if (on !== this.paused) this.#shown = on ? fixedCalls(callsOf(this.trace), this.trace.firstId) : this.trace;
  }
}
