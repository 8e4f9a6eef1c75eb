import { Disposition, Protocol, ShareMode } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import { CallQueue } from "./call-queue";
import type { Activation, ReaderDriver } from "./driver";
import type { Handle } from "./handle";
import type { Happening } from "./reader-history";
import type { StallWatch } from "./stall-watch";

export interface AccessEvents {
  /** What the snapshot shows has changed. */
  changed(): void;
  happened(what: Happening): void;
  /** The card has gone during a transaction of the session with this label. */
  cardLeft(owner: string): void;
}

/**
 * Who has one reader's card, and what its driver has been told. The resource manager's state changes at once, and the
 * driver, which may be blocked, is brought into line when its turn comes. Async methods run inside a turn of `queue`.
 */
export class CardAccess {
  readonly queue: CallQueue;
  /** The handles that count for sharing. One whose card was pulled does not, until it reconnects. */
  readonly users = new Set<Handle>();
  protocol: number = Protocol.UNDEFINED;
  #active = false;
  #locked = false;
  /** The strongest disposition that departed handles have asked for. */
  #owed: number = Disposition.LEAVE;
  #owedTo = "";
  #tidying: Promise<void> | null = null;

  constructor(
    private readonly driver: ReaderDriver,
    private readonly events: AccessEvents,
    watch?: StallWatch,
  ) {
    this.queue = new CallQueue(watch);
  }

  /** Checks the sharing rules and readies the card for `handle`. Returns its protocol. */
  async activate(handle: Handle, { shareMode, protocols, initialization }: Activation): Promise<number> {
    await this.check();
    const others = [...this.users].filter((user) => user !== handle);
    if (others.some((user) => user.shareMode !== ShareMode.SHARED || shareMode !== ShareMode.SHARED)) {
      throw new ScardError(SCARD.E_SHARING_VIOLATION);
    }
    // Part 5, 3.2.5.2: programs that each answered a reset with a reset would never stop.
    const action = handle.warning ? Disposition.LEAVE : initialization;
    if (action !== Disposition.LEAVE || others.length === 0 || !this.protocol) {
      await this.#activate({ shareMode, protocols, initialization: action }, handle);
    } else if (!(protocols & this.protocol)) throw new ScardError(SCARD.E_PROTO_MISMATCH);
    return this.protocol;
  }

  /** Learns of a local program's reset. None can have happened during our own transaction. */
  async check(): Promise<void> {
    if (!this.protocol || this.#locked) return;
    try {
      await this.driver.check?.();
    } catch (error) {
      if (!this.noteFailure(error)) throw error;
    }
  }

  async lock(): Promise<void> {
    await this.driver.lock?.();
    this.#locked = true;
  }

  /** Resets the card under the remaining users, of whom only `by` is not warned. Only a sole user may eject it. */
  async dispose(disposition: number, by: Handle | null): Promise<void> {
    const users = [...this.users];
    const user = by ?? users.find(({ warning }) => !warning) ?? users[0];
    if (disposition === Disposition.LEAVE || !user) return;
    let initialization = Math.min(disposition, Disposition.UNPOWER);
    if (disposition >= Disposition.EJECT && by && users.length === 1) {
      this.#warnOfReset(null);
      await this.#release(disposition, by.owner);
      // Only a direct handle with no protocol has had no warning, and it still needs the reader.
      if (by.warning) return;
      initialization = Disposition.LEAVE;
    }
    await this.#activate({ shareMode: user.shareMode, protocols: user.protocol, initialization }, by);
  }

  /** Takes the handle off the card. The disposition waits for another handle's transaction to end. */
  leave(handle: Handle, disposition: number): Promise<void> {
    if (this.users.delete(handle)) this.#owe(disposition, handle.owner);
    if (this.queue.holder === handle) this.queue.holder = null;
    this.events.changed();
    return this.tidySoon();
  }

  /** Takes the transaction from its holder. The reset goes to the front of the queue, before any waiting call. */
  breakTransaction(): void {
    this.#owe(Disposition.RESET, "Cardbridge, to end a transaction");
    this.queue.holder = null;
    this.#warnOfReset(null);
    void this.tidySoon();
  }

  tidySoon(): Promise<void> {
    if (this.#tidying) return this.#tidying;
    let started = false;
    const tidying = this.queue.add(null, "card", () => {
      started = true;
      this.#tidying = null;
      return this.tidy();
    });
    if (!started) this.#tidying = tidying;
    return tidying;
  }

  /** Carries out what is owed, then gives up the lock and the reader if nobody needs them. It never fails. */
  async tidy(): Promise<void> {
    const owed = this.#owed;
    this.#owed = Disposition.LEAVE;
    const note = (error: unknown) => this.noteFailure(error);
    if (this.users.size === 0) {
      if (this.#active) await this.#release(owed, this.#owedTo).catch(note);
      return;
    }
    await this.dispose(owed, null).catch(note);
    if (!this.#locked) return;
    this.#locked = false;
    await this.driver.unlock?.().catch(note);
  }

  /** Passes a driver's news of a reset or removal on to every handle. Returns whether it was such news. */
  noteFailure(error: unknown): boolean {
    if (!(error instanceof ScardError)) return false;
    if (error.code === SCARD.W_REMOVED_CARD) this.cardChanged();
    else if (error.code === SCARD.W_RESET_CARD) {
      this.#report(Disposition.RESET, this.driver.kind === "system" ? "a local program" : "the card itself");
      this.#warnOfReset(null);
    } else return false;
    return true;
  }

  /** A direct handle with no protocol is on the reader, not the card, and carries on. */
  cardChanged(): void {
    this.protocol = Protocol.UNDEFINED;
    this.#owed = Disposition.LEAVE;
    const losers = [...this.users].filter(({ protocol }) => protocol);
    const { holder } = this.queue;
    if (holder?.protocol) this.events.cardLeft(holder.owner);
    // All are warned first: the first to leave has the filters reviewed, and an unwarned handle would reset the new card.
    for (const user of losers) user.warning = "removed";
    for (const user of losers) void this.leave(user, Disposition.LEAVE);
  }

  #owe(disposition: number, to: string): void {
    if (disposition <= this.#owed) return;
    this.#owed = disposition;
    this.#owedTo = to;
  }

  #report(disposition: number, detail: string): void {
    if (disposition === Disposition.LEAVE) return;
    const stronger = disposition === Disposition.UNPOWER ? "powered-down" : "ejected";
    this.events.happened({ kind: disposition === Disposition.RESET ? "reset" : stronger, detail });
  }

  async #activate(activation: Activation, by: Handle | null): Promise<void> {
    const resets = activation.initialization !== Disposition.LEAVE;
    this.#active = true;
    try {
      const protocol = await this.driver.activate(activation);
      if (resets) {
        this.#report(Disposition.RESET, by?.owner ?? this.#owedTo);
        this.#warnOfReset(by);
      }
      this.protocol = protocol;
    } catch (error) {
      // The reset comes first, so it may have happened.
      if (resets) this.#warnOfReset(null);
      void this.tidySoon();
      throw error;
    } finally {
      this.events.changed();
    }
  }

  async #release(disposition: number, by: string): Promise<void> {
    this.#active = false;
    this.#locked = false;
    this.protocol = Protocol.UNDEFINED;
    this.events.changed();
    await this.driver.release(disposition);
    this.#report(disposition, by);
  }

  #warnOfReset(except: Handle | null): void {
    this.protocol = Protocol.UNDEFINED;
    for (const user of this.users) if (user !== except && user.protocol) user.warning = "reset";
    if (this.queue.holder?.warning) {
      this.queue.holder = null;
      void this.tidySoon();
    }
    this.events.changed();
  }
}
