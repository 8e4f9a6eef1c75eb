import { Signal } from "../../shared/signal";
import type { TraceEvent, TraceListener } from "../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { Backlog } from "./backlog";
import { ConnectionTracer, type TraceSink } from "./tracer";

export interface TraceLimits {
  calls: number;
  /** Of packets. */
  bytes: number;
}

export const TRACE_LIMITS: TraceLimits = { calls: 100_000, bytes: 64 * 1024 * 1024 };
const MAX_CONNECTIONS = 1000;
export const MAX_EVENTS = 10_000;

const sizeOf = (record: CallRecord) => record.call.bytes.length + (record.reply?.bytes.length ?? 0);

/** The newest calls, in memory. Their ids are consecutive, from `firstId` to `lastId`. */
export class TraceStore {
  /** On each call, and again when it is settled. */
  readonly changed = new Signal<[record: CallRecord]>();
  readonly cleared = new Signal();
  readonly connectionOpened = new Signal<[connection: ConnectionRecord]>();
  readonly connections = new Map<number, ConnectionRecord>();
  /** The newest, in order. */
  readonly events: TraceEvent[] = [];
  firstId = 1;
  lastId = 0;
  /** How many calls have been dropped for room since the last `clear`. */
  evicted = 0;
  readonly #records = new Map<number, CallRecord>();
  readonly #backlog = new Backlog();
  readonly #followers = new Set<TraceListener>();
  #bytes = 0;
  #lastConnection = 0;

  readonly #sink: TraceSink = {
    later: (work) => this.#backlog.add(work),
    called: (record) => {
      record.id = ++this.lastId;
      this.#records.set(record.id, record);
      this.#grow(record.call.bytes.length);
      for (const follower of this.#followers) follower.called(record);
      this.changed.emit(record);
    },
    settled: (record) => {
      if (record.id >= this.firstId) this.#grow(record.reply?.bytes.length ?? 0);
      for (const follower of this.#followers) follower.settled(record);
      this.changed.emit(record);
    },
    event: (event) => {
      if (this.events.push(event) > MAX_EVENTS) this.events.shift();
      for (const follower of this.#followers) follower.event(event);
    },
  };

  constructor(private readonly limits = TRACE_LIMITS) {}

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
    return this.#records.get(id);
  }

  clear(): void {
    this.catchUp();
    this.#records.clear();
    this.events.length = 0;
    this.firstId = this.lastId + 1;
    this.#bytes = 0;
    this.evicted = 0;
    this.cleared.emit();
  }

  #grow(bytes: number): void {
    this.#bytes += bytes;
    while (this.#records.size > this.limits.calls || this.#bytes > this.limits.bytes) {
      const oldest = this.#records.get(this.firstId);
      if (!oldest) return;
      this.#records.delete(this.firstId++);
      this.#bytes -= sizeOf(oldest);
      this.evicted++;
    }
  }
}
