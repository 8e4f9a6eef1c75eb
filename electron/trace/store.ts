import { Signal } from "../../shared/signal";
import type { TraceEvent, TraceListener } from "../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { Backlog } from "./backlog";
import { type CallSource, CallTable } from "./table/call-table";
import { ConnectionTracer, type TraceSink } from "./tracer";

export interface TraceLimits {
  calls: number;
  /** Of packets. */
  bytes: number;
}

export const TRACE_LIMITS: TraceLimits = { calls: 100_000, bytes: 64 * 1024 * 1024 };
/** For a command with no console: followers hear of every call, and none is kept. */
export const KEEP_NO_CALLS: TraceLimits = { calls: 0, bytes: 0 };
const MAX_CONNECTIONS = 1000;
export const MAX_EVENTS = 10_000;

/** The newest calls, in memory. Their ids are consecutive, from `firstId` to `lastId`. */
export class TraceStore implements CallSource {
  /** On each call, and again when it is settled. */
  readonly changed = new Signal<[record: CallRecord]>();
  readonly cleared = new Signal();
  readonly connectionOpened = new Signal<[connection: ConnectionRecord]>();
  readonly connections = new Map<number, ConnectionRecord>();
  /** The newest, in order. */
  readonly events: TraceEvent[] = [];
  /** How many calls have been dropped for room since the last `clear`. */
  evicted = 0;
  readonly #calls = new CallTable();
  readonly #backlog = new Backlog();
  readonly #followers = new Set<TraceListener>();
  #lastConnection = 0;

  readonly #sink: TraceSink = {
    later: (work) => this.#backlog.add(work),
    called: (record) => {
      record.id = this.lastId + 1;
      if (this.limits.calls === 0) this.#calls.restartAfter(record.id);
      this.#keep(record);
      for (const follower of this.#followers) follower.called(record);
      this.changed.emit(record);
    },
    settled: (record) => {
      this.#keep(record);
      for (const follower of this.#followers) follower.settled(record);
      this.changed.emit(record);
    },
    event: (event) => {
      if (this.events.push(event) > MAX_EVENTS) this.events.shift();
      for (const follower of this.#followers) follower.event(event);
    },
  };

  constructor(private readonly limits = TRACE_LIMITS) {}

  get firstId(): number {
    return this.#calls.firstId;
  }

  get lastId(): number {
    return this.#calls.lastId;
  }

  openConnection(source: Omit<ConnectionRecord, "id">): ConnectionTracer {
    const connection = { id: ++this.#lastConnection, ...source };
    this.connections.set(connection.id, connection);
    this.connections.delete(connection.id - MAX_CONNECTIONS);
    for (const follower of this.#followers) follower.connection(connection);
    this.connectionOpened.emit(connection);
    return new ConnectionTracer(connection.id, this.#sink);
  }

  /** Tells `listener` of the connections so far, and of all that happens next. Returns the function that stops that. */
  follow(listener: TraceListener): () => void {
    for (const connection of this.connections.values()) listener.connection(connection);
    this.#followers.add(listener);
    return () => void this.#followers.delete(listener);
  }

  /** Calls enter the store a few milliseconds after they are made. This takes them in now. */
  catchUp(): void {
    this.#backlog.run();
  }

  get(id: number): CallRecord | undefined {
    return this.#calls.get(id);
  }

  peek(id: number): CallRecord | undefined {
    return this.#calls.peek(id);
  }

  snapshot(): CallSource {
    return this.#calls.snapshot();
  }

  clear(): void {
    this.catchUp();
    this.#calls.restartAfter(this.lastId);
    this.events.length = 0;
    this.evicted = 0;
    this.cleared.emit();
  }

  #keep(record: CallRecord): void {
    const calls = this.#calls;
    calls.put(record);
    while (calls.lastId - calls.firstId >= this.limits.calls || calls.bytes > this.limits.bytes) {
      calls.dropOldest();
      this.evicted++;
    }
  }
}
