import { setTimeout as pause } from "node:timers/promises";
import { equalBytes } from "../../shared/bytes";
import { PNP_NOTIFICATION, ReaderState, Scope } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import { Signal } from "../../shared/signal";
import { atMost } from "./deadline";
import type { ContextId, PcscService, ReaderQuery } from "./service";

export const MAX_WATCHED_READERS = 16;
/** A return may hold ten states, and the PnP reader is one. */
const READERS_IN_A_WAIT = 9;
/** Older pcsc-lite misses a reader that comes between the list and the wait, so no wait is for ever. */
const WAIT_MS = 30_000;
/** For what a wait cannot cover: a service with no PnP reader, or the readers past the ninth. */
const POLL_MS = 1000;
const REST_MS = 200;
const RETRY_MS = 2000;
const STOP_PATIENCE_MS = 1000;

/** What ends a wait without meaning that the service has failed. */
const ORDINARY: number[] = [
  SCARD.E_TIMEOUT,
  SCARD.E_UNKNOWN_READER,
  SCARD.E_READER_UNAVAILABLE,
  SCARD.E_NO_READERS_AVAILABLE,
];

export interface WatchedReader {
  name: string;
  /** As GetStatusChange reports it, without CHANGED. */
  state: number;
  atr: Uint8Array;
}

function orNothing<T>(call: Promise<T[]>): Promise<T[]> {
  return call.catch((error: unknown) =>
    error instanceof ScardError && ORDINARY.includes(error.code) ? [] : Promise.reject(error),
  );
}

/** Follows the readers and cards of any PC/SC service, from a context of its own. */
export class ReaderWatcher {
  readonly changed = new Signal();
  /** Settles when the first look has finished or failed. */
  readonly ready: Promise<void>;
  readers: WatchedReader[] = [];
  /** Why the service cannot be watched just now. */
  failure: ReturnCode | null = null;
  #markReady = () => {};
  #context: ContextId | null = null;
  /** The PnP reader's last state; null where there is no such reader. */
  #pnp: number | null | undefined;
  readonly #watching: Promise<void>;
  readonly #stop = new AbortController();

  constructor(private readonly pcsc: PcscService) {
    this.ready = new Promise((resolve) => {
      this.#markReady = resolve;
    });
    this.#watching = this.#watch();
  }

  /** Resolves once its context is released, or after a second if the service does not answer. */
  stop(): Promise<void> {
    this.#stop.abort();
    this.#markReady();
    if (this.#context !== null) this.pcsc.cancel(this.#context).catch(() => {});
    return atMost(STOP_PATIENCE_MS, this.#watching);
  }

  async #watch(): Promise<void> {
    while (!this.#stop.signal.aborted) {
      try {
        this.#context = await this.pcsc.establishContext(Scope.SYSTEM);
        await this.#follow(this.#context);
      } catch (error) {
        this.#publish([], error instanceof ScardError ? error.code : SCARD.F_INTERNAL_ERROR);
      }
      if (this.#context !== null) await this.pcsc.releaseContext(this.#context).catch(() => {});
      this.#context = null;
      await this.#rest(RETRY_MS);
    }
  }

  async #follow(context: ContextId): Promise<void> {
    while (!this.#stop.signal.aborted) {
      const found = await this.#look(context);
      // A wait that ends with nothing new may be one that the service cannot make, so it must not be repeated at once.
      if (!found || !this.#publish(found, null)) await this.#rest(REST_MS);
      if (found && !this.#stop.signal.aborted) await this.#wait(context);
    }
  }

  /** Null if a reader went during the look. */
  async #look(context: ContextId): Promise<WatchedReader[] | null> {
    const names = [...new Set(await orNothing(this.pcsc.listReaders(context, [])))].slice(0, MAX_WATCHED_READERS);
    const found: WatchedReader[] = [];
    for (let start = 0; start < names.length; start += READERS_IN_A_WAIT) {
      const some = names.slice(start, start + READERS_IN_A_WAIT);
      const queries = some.map((reader) => ({ reader, currentState: ReaderState.UNAWARE }));
      const reports = await orNothing(this.pcsc.getStatusChange(context, 0, queries));
      for (const [i, name] of some.entries()) {
        const report = reports[i];
        if (!report) return null;
        if (report.eventState & ReaderState.UNKNOWN) continue;
        found.push({ name, state: (report.eventState & ~ReaderState.CHANGED) >>> 0, atr: report.atr });
      }
    }
    return found;
  }

  async #wait(context: ContextId): Promise<void> {
    const { readers } = this;
    const queries: ReaderQuery[] = readers
      .slice(0, READERS_IN_A_WAIT)
      .map(({ name, state }) => ({ reader: name, currentState: state }));
    // Windows counts readers in the high word and pcsc-lite counts events. Either takes back what it last gave.
    if (this.#pnp !== null) queries.push({ reader: PNP_NOTIFICATION, currentState: this.#pnp ?? readers.length << 16 });
    if (queries.length === 0) return this.#rest(POLL_MS);
    const polling = this.#pnp === null || readers.length > READERS_IN_A_WAIT;
    const reports = await orNothing(this.pcsc.getStatusChange(context, polling ? POLL_MS : WAIT_MS, queries));
    const pnp = this.#pnp === null ? undefined : reports.at(-1)?.eventState;
    if (pnp !== undefined) this.#pnp = pnp & ReaderState.UNKNOWN ? null : (pnp & 0xffff0000) >>> 0;
  }

  /** Returns whether it is news. */
  #publish(readers: WatchedReader[], failure: ReturnCode | null): boolean {
    const same = (reader: WatchedReader, i: number) => {
      const old = this.readers[i];
      return old?.name === reader.name && old.state === reader.state && equalBytes(old.atr, reader.atr);
    };
    const news = failure !== this.failure || readers.length !== this.readers.length || !readers.every(same);
    this.readers = readers;
    this.failure = failure;
    if (news && !this.#stop.signal.aborted) this.changed.emit();
    this.#markReady();
    return news;
  }

  #rest(milliseconds: number): Promise<void> {
    return pause(milliseconds, undefined, { signal: this.#stop.signal }).catch(() => {});
  }
}
