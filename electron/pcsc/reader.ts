import { equalBytes, NO_BYTES } from "../../shared/bytes";
import { CardState, Disposition, Protocol, ReaderState, ShareMode } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { HandleSnapshot } from "../../shared/pcsc/snapshot";
import type { CallKind, Turn } from "./call-queue";
import { type AccessEvents, CardAccess } from "./card-access";
import { atMost } from "./deadline";
import type { Activation, ReaderDriver, Slot } from "./driver";
import type { Handle } from "./handle";
import { happeningsBetween } from "./reader-history";
import { StallWatch } from "./stall-watch";

/** How long Disconnect waits for a driver that a local program may be blocking. The disposition follows later. */
const DISCONNECT_PATIENCE_MS = 750;

const CARDS: Record<Slot["card"], { flags: number; state: number }> = {
  unavailable: { flags: ReaderState.UNAVAILABLE, state: CardState.UNKNOWN },
  absent: { flags: ReaderState.EMPTY, state: CardState.ABSENT },
  mute: { flags: ReaderState.PRESENT | ReaderState.MUTE, state: CardState.SWALLOWED },
  unpowered: { flags: ReaderState.PRESENT | ReaderState.UNPOWERED, state: CardState.SWALLOWED },
  // Windows programs do not expect NEGOTIABLE from a working card.
  present: { flags: ReaderState.PRESENT, state: CardState.SPECIFIC },
};

export interface ReaderEvents extends AccessEvents {
  /** What GetStatusChange reports has changed. */
  stateChanged(): void;
  /** Another card, or none, is in the slot, so a session's filter may now answer otherwise. */
  cardChanged(): void;
  stalledChanged(): void;
}

/** Class SCARDCOMM of PC/SC part 5, for one reader. */
export class Reader {
  slot: Slot = { card: "unavailable", atr: NO_BYTES, events: 0, usedLocally: "no" };
  /** As GetStatusChange reports it, with the event count in the high word. */
  state = 0;
  transmitCount = 0;
  readonly #access: CardAccess;
  /** Only a system reader can be held up by something that Cardbridge cannot see. */
  readonly #watch: StallWatch | undefined;
  #transaction = { depth: 0, disposition: 0, since: 0 };
  #cardIsNew = false;
  readonly stopTracking: () => void;

  constructor(
    readonly driver: ReaderDriver,
    private readonly events: ReaderEvents,
  ) {
    if (driver.kind === "system") this.#watch = new StallWatch(events.stalledChanged);
    this.#access = new CardAccess(driver, { ...events, changed: () => this.#publish() }, this.#watch);
    let reported: Slot | null = null;
    this.stopTracking = driver.track((slot) => {
      const swapped = slot.events !== this.slot.events;
      this.#cardIsNew = swapped || !equalBytes(slot.atr, this.slot.atr);
      this.slot = slot;
      for (const what of happeningsBetween(reported, slot)) events.happened(what);
      reported = slot;
      if (swapped) this.#access.cardChanged();
      this.#publish();
    });
  }

  get protocol(): number {
    return this.#access.protocol;
  }

  get stalled(): boolean {
    return this.#watch?.stalled ?? false;
  }

  /** The label of the session that is in a transaction. */
  get transactionOwner(): string | undefined {
    return this.#access.queue.holder?.owner;
  }

  transactionOf(handle: Handle): HandleSnapshot["transaction"] {
    const { queue } = this.#access;
    return queue.holder === handle ? "held" : queue.wantsTransaction(handle) ? "waiting" : "none";
  }

  transactionSince(handle: Handle): number | null {
    return this.#access.queue.holder === handle ? this.#transaction.since : null;
  }

  breakTransaction(): void {
    this.#access.breakTransaction();
  }

  /** Connect for a new handle, and Reconnect for an old one. */
  connect(handle: Handle, activation: Activation): Promise<number> {
    const access = this.#access;
    return access.queue.add(handle, handle.shareMode ? "card" : "query", async (turn) => {
      const protocol = await access.activate(handle, activation);
      if (turn.abandoned) {
        void access.tidySoon();
        return protocol;
      }
      Object.assign(handle, { shareMode: activation.shareMode, protocol, warning: null });
      access.users.add(handle);
      if (access.queue.holder === handle) await this.#endTransaction();
      this.#publish();
      return protocol;
    });
  }

  /** Ends the handle's calls with `code`, and its transaction, and carries out the disposition. */
  disconnect(handle: Handle, disposition: number, code: ReturnCode): Promise<void> {
    const { queue } = this.#access;
    queue.abort(handle, code);
    const deferred = queue.locked && queue.holder !== handle;
    const tidied = this.#access.leave(handle, disposition);
    return deferred ? Promise.resolve() : atMost(DISCONNECT_PATIENCE_MS, tidied);
  }

  cancel(handle: Handle): void {
    this.#access.queue.cancel(handle);
  }

  beginTransaction(handle: Handle): Promise<void> {
    const access = this.#access;
    const begun = this.#call(handle, "transaction", async (turn) => {
      if (access.queue.holder !== handle) {
        await access.lock();
        if (turn.abandoned || handle.warning) {
          await access.tidy();
          return handle.throwIfWarned();
        }
        access.queue.holder = handle;
        this.#transaction = { depth: 0, disposition: Disposition.LEAVE, since: Date.now() };
      }
      this.#transaction.depth++;
    });
    this.events.changed();
    return begun.finally(() => this.events.changed());
  }

  /** Nested transactions are counted, and the strongest of their dispositions is carried out at the last end. */
  async endTransaction(handle: Handle, disposition: number): Promise<void> {
    const requireHolder = () => {
      handle.throwIfWarned();
      if (this.#access.queue.holder !== handle) throw new ScardError(SCARD.E_NOT_TRANSACTED);
    };
    requireHolder();
    await this.#call(handle, "card", async () => {
      requireHolder();
      const transaction = this.#transaction;
      transaction.disposition = Math.max(transaction.disposition, disposition);
      if (--transaction.depth > 0) return;
      try {
        await this.#access.dispose(transaction.disposition, handle);
      } finally {
        await this.#endTransaction();
      }
    });
  }

  status(handle: Handle): Promise<{ state: number; protocol: number; atr: Uint8Array }> {
    return this.#call(handle, "query", async () => {
      await this.#access.check();
      handle.throwIfWarned();
      return { state: CARDS[this.slot.card].state, protocol: handle.protocol, atr: this.slot.atr };
    });
  }

  transmit(handle: Handle, protocol: number, command: Uint8Array): Promise<Uint8Array> {
    return this.#call(handle, "card", async () => {
      if (handle.protocol === Protocol.UNDEFINED && this.slot.card === "absent") {
        throw new ScardError(SCARD.E_NO_SMARTCARD);
      }
      if (!(protocol & handle.protocol)) throw new ScardError(SCARD.E_PROTO_MISMATCH);
      const response = await this.driver.transmit(handle.protocol, command);
      this.transmitCount = (this.transmitCount + 1) >>> 0;
      return response;
    });
  }

  /** Any other use of the driver, in the handle's turn. */
  use<T>(handle: Handle, work: (driver: ReaderDriver) => Promise<T>): Promise<T> {
    return this.#call(handle, "card", () => work(this.driver));
  }

  #call<T>(handle: Handle, kind: CallKind, work: (turn: Turn) => Promise<T>): Promise<T> {
    handle.throwIfWarned();
    return this.#access.queue.add(handle, kind, async (turn) => {
      handle.throwIfWarned();
      try {
        return await work(turn);
      } catch (error) {
        if (!handle.warning) this.#access.noteFailure(error);
        throw error;
      }
    });
  }

  async #endTransaction(): Promise<void> {
    this.#access.queue.holder = null;
    await this.#access.tidy();
    this.events.changed();
  }

  #publish(): void {
    const { card, events, usedLocally } = this.slot;
    let flags = CARDS[card].flags;
    if (flags & ReaderState.PRESENT) {
      const [user] = this.#access.users;
      const exclusive = user ? user.shareMode !== ShareMode.SHARED : usedLocally === "exclusive";
      if (exclusive) flags |= ReaderState.EXCLUSIVE;
      else if (user || usedLocally === "shared") flags |= ReaderState.INUSE;
    }
    const state = ((events << 16) | flags) >>> 0;
    const moved = state !== this.state;
    this.state = state;
    if (this.#cardIsNew) {
      this.#cardIsNew = false;
      this.events.cardChanged();
    } else if (moved) this.events.stateChanged();
    this.events.changed();
  }
}
