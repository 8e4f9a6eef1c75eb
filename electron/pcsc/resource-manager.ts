import { NO_BYTES, toHex } from "../../shared/bytes";
import { UserError } from "../../shared/errors";
import { Scope } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { PcscSnapshot, ReaderSnapshot, ServiceSnapshot } from "../../shared/pcsc/snapshot";
import { Signal } from "../../shared/signal";
import { MemoryStore, type Store } from "../storage/stored-file";
import { CacheDomains, CardCache } from "./cache";
import { CardTypes } from "./card-types";
import { DATABASE_FORMAT, type Database, ResourceDatabase } from "./database";
import type { ReaderDriver, ReaderSource } from "./driver";
import { Holdings, type Resources } from "./holdings";
import { Reader } from "./reader";
import { type Happening, ReaderHistory } from "./reader-history";
import { ReaderNames } from "./reader-names";
import { Session } from "./session";
import { STALL_MS } from "./stall-watch";

/** Some peers keep a handle in a signed 32-bit integer. */
const LAST_ID = 0x7fffffff;

export interface SessionOptions {
  label: string;
  /** Sessions of one domain, such as one host, share a card cache. With none, the session has its own. */
  cacheDomain?: string;
}

/** The one PC/SC part 5 resource manager, over system and virtual readers alike. */
export class ResourceManager {
  /** Fires when the snapshot changes, but not for each Transmit. Listeners should only take note, and look later. */
  readonly changed = new Signal();
  readonly databaseChanged = new Signal();
  /** `problems` has changed. */
  readonly problemsChanged = new Signal();
  /** A sentence on a loss or a return, for a command, which shows no snapshot or history. */
  readonly news = new Signal<[words: string]>();
  readonly history = new ReaderHistory();
  readonly #readers = new Map<string, Reader>();
  readonly #sessions = new Map<Session, Holdings>();
  readonly #closingSessions = new Set<Promise<void>>();
  readonly #sources: ReaderSource[] = [];
  readonly #caches = new CacheDomains();
  readonly #resources: Resources;
  #service: ServiceSnapshot = { state: "off", problem: null };
  #lastId = 0;
  #lastSessionId = 0;

  constructor({ database = new MemoryStore(DATABASE_FORMAT.empty()) }: { database?: Store<Database> } = {}) {
    this.#resources = {
      readers: this.#readers,
      database: new ResourceDatabase(database, () => {
        this.#review();
        this.databaseChanged.emit();
      }),
      nextId: () => {
        this.#lastId = (this.#lastId % LAST_ID) + 1;
        return this.#lastId;
      },
      changed: () => this.changed.emit(),
    };
  }

  attach(driver: ReaderDriver): void {
    if (this.#readers.has(driver.name)) throw new ScardError(SCARD.E_DUPLICATE_READER);
    const stateChanged = () => {
      for (const held of this.#sessions.values()) held.waits.review();
    };
    const happened = (what: Happening) => this.history.add(driver.name, what);
    happened({ kind: "plugged", detail: "" });
    const events = {
      stateChanged,
      happened,
      changed: this.#resources.changed,
      cardChanged: () => this.#review(),
      stalledChanged: () => {
        this.problemsChanged.emit();
        this.changed.emit();
      },
      cardLeft: (owner: string) =>
        this.news.emit(`The card left ${driver.name} during a transaction of ${owner}. Put it back, and try again.`),
    };
    this.#readers.set(driver.name, new Reader(driver, events));
    this.#review();
  }

  detach(name: string): void {
    const reader = this.#readers.get(name);
    if (!reader) return;
    reader.stopTracking();
    this.#readers.delete(name);
    const owner = reader.transactionOwner;
    if (owner) this.news.emit(`${name} went away during a transaction of ${owner}. Try again once it is back.`);
    if (reader.stalled) this.problemsChanged.emit();
    this.history.add(name, { kind: "unplugged", detail: "" });
    this.#review();
  }

  get problems(): string[] {
    return [...this.#readers.values()]
      .filter(({ stalled }) => stalled)
      .map(
        ({ driver }) =>
          `${driver.name} has kept a call waiting for over ${STALL_MS / 1000} seconds. Unless the card is at work or wants a PIN, a program on this computer is holding it: close that program, or take the card out and put it back.`,
      );
  }

  /** For the administrator's editor, which changes what no PC/SC call can. */
  get database(): ResourceDatabase {
    return this.#resources.database;
  }

  get devices(): string[] {
    return [...this.#readers.keys()];
  }

  /** The device's own name, and its aliases. */
  namesOf(deviceName: string): string[] {
    const reader = this.#readers.get(deviceName);
    return reader ? new ReaderNames(this.#readers, this.database, Scope.USER, () => true).namesOf(reader) : [];
  }

  /** Empty with no card. */
  atrOf(deviceName: string): Uint8Array {
    return this.#readers.get(deviceName)?.slot.atr ?? NO_BYTES;
  }

  /** As the context's own Cancel: ends its status waits, and its calls that wait for a transaction. */
  cancelWaits(sessionId: number, contextId: number): void {
    const { held, context } = this.#find(sessionId, "context", (held) => ({ held, context: held.context(contextId) }));
    for (const handle of context.handles) handle.reader.cancel(handle);
    held.waits.cancel(contextId, SCARD.E_CANCELLED);
  }

  /** Ends it with a reset, so that no verified PIN is inherited. Every handle on the card gets the reset warning. */
  breakTransaction(sessionId: number, handleId: number): void {
    const handle = this.#find(sessionId, "handle", (held) => held.handle(handleId));
    if (handle.reader.transactionOf(handle) !== "held") {
      throw new UserError("That transaction has ended already. Nothing needs to be done.");
    }
    handle.reader.breakTransaction();
  }

  /** The card is reset, and the handle's next call gets SCARD_E_INVALID_HANDLE. */
  dropHandle(sessionId: number, handleId: number): void {
    const { held, handle } = this.#find(sessionId, "handle", (held) => ({ held, handle: held.handle(handleId) }));
    void held.dropHandle(handle);
  }

  /** The manager closes the source with itself. */
  addSource(source: ReaderSource): void {
    this.#sources.push(source);
    source.start({
      attach: (driver) => this.attach(driver),
      detach: (name) => this.detach(name),
      reportService: (service) => {
        if (service.state === this.#service.state && service.problem === this.#service.problem) return;
        if (service.problem) this.news.emit(service.problem);
        else if (this.#service.problem) this.news.emit("The smart-card service is running again.");
        this.#service = service;
        this.changed.emit();
      },
    });
  }

  openSession({ label, cacheDomain }: SessionOptions): Session {
    const held = new Holdings(this.#resources, label);
    const cache = cacheDomain === undefined ? new CardCache() : this.#caches.open(cacheDomain);
    const session: Session = new Session(++this.#lastSessionId, label, held, cache, () => {
      const closing = session.close().then(() => void this.#closingSessions.delete(closing));
      this.#closingSessions.add(closing);
      this.#sessions.delete(session);
      this.changed.emit();
    });
    this.#sessions.set(session, held);
    this.changed.emit();
    return session;
  }

  snapshot(): PcscSnapshot {
    const { problem } = this.#resources.database;
    return {
      service: this.#service,
      readers: [...this.#readers.values()].map((reader) => this.#describe(reader)),
      sessions: [...this.#sessions].map(([{ id, label }, held]) => ({ id, label, contexts: held.describe() })),
      ...(problem !== null && { databaseProblem: problem }),
    };
  }

  async close(): Promise<void> {
    for (const session of [...this.#sessions.keys()]) void session.close();
    // Their cards must be reset before the drivers go.
    await Promise.all(this.#closingSessions);
    await Promise.all(this.#sources.splice(0).map((source) => source.close()));
    for (const name of [...this.#readers.keys()]) this.detach(name);
  }

  #find<T>(sessionId: number, noun: string, lookUp: (held: Holdings) => T): T {
    const held = [...this.#sessions].find(([{ id }]) => id === sessionId)?.[1];
    try {
      if (held) return lookUp(held);
    } catch (error) {
      if (!(error instanceof ScardError)) throw error;
    }
    throw new UserError(`That ${noun} has been closed already. Nothing needs to be done.`);
  }

  #review(): void {
    for (const held of this.#sessions.values()) held.review();
    this.changed.emit();
  }

  #describe(reader: Reader): ReaderSnapshot {
    const { database } = this.#resources;
    const { name, kind } = reader.driver;
    const names = this.namesOf(name);
    const groups = database
      .entries(Scope.USER, "groups")
      .filter(({ readers }) => readers.some((member) => names.includes(member)));
    const cardTypes = new CardTypes(database, Scope.USER).list(reader.slot.atr, []);
    const pickedType = database.pickFor(toHex(reader.slot.atr));
    return {
      name,
      kind,
      aliases: names.filter((other) => other !== name),
      groups: [...new Set(groups.map((group) => group.name))],
      card: reader.slot.card,
      atr: toHex(reader.slot.atr),
      cardTypes,
      ...(pickedType !== undefined && cardTypes.includes(pickedType) && { pickedType }),
      protocol: reader.protocol,
      state: reader.state,
      usedLocally: reader.slot.usedLocally,
      ...(reader.stalled && { blocked: true }),
      transmitCount: reader.transmitCount,
    };
  }
}
