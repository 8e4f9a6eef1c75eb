import type { TraceEvent, TraceListener } from "../../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import type { TraceSink } from "../tracer";

export const NO_RETURN = "The file holds no return for this call.";

/** Numbers the connections and calls of one file, whatever kinds of log it holds, and settles every call. */
export class ImportTarget implements TraceSink {
  readonly #pending = new Set<CallRecord>();
  #connections = 0;
  #calls = 0;

  constructor(private readonly listener: TraceListener) {}

  get callCount(): number {
    return this.#calls;
  }

  /** Gives the new connection's id. */
  connection(label: string, kind: ConnectionRecord["kind"]): number {
    const id = ++this.#connections;
    this.listener.connection({ id, label, kind });
    return id;
  }

  later(work: () => void): void {
    work();
  }

  called(record: CallRecord): void {
    record.id = ++this.#calls;
    this.#pending.add(record);
    this.listener.called(record);
  }

  settled(record: CallRecord): void {
    if (this.#pending.delete(record)) this.listener.settled(record);
  }

  event(event: TraceEvent): void {
    this.listener.event(event);
  }

  abandon(record: CallRecord): void {
    record.state = "abandoned";
    record.notes.push(NO_RETURN);
    this.settled(record);
  }

  end(): void {
    for (const record of this.#pending) this.abandon(record);
  }
}
