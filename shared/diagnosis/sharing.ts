// Who has which card open, and who has it locked. Connections to the same workstation share one of these.
import { Disposition, ShareMode } from "../pcsc/constants";
import type { Call } from "./call";
import { CappedMap } from "./capped-map";

const MAX_READERS = 256;
const MAX_HOLDERS = 64;

export interface Handle {
  name: string;
  connection: number;
  context: string | null;
  place: string;
  /** The id of its Connect. */
  opened: number;
  exclusive: boolean;
}

export interface Transaction {
  handle: Handle;
  begun: number;
  /** When the holder's last call returned; null while one is running, once it has ended, or with no clock. */
  idleSince: number | null;
  longestIdle: number;
}

export interface SharedCard {
  holders: CappedMap<Handle, true>;
  transaction: Transaction | null;
  lastReset: { handle: Handle; call: number } | null;
}

export function idleTime({ idleSince, longestIdle }: Transaction, now: number | null): number {
  return Math.max(longestIdle, idleSince === null || now === null ? 0 : now - idleSince);
}

export class Sharing {
  readonly #cards = new CappedMap<string, SharedCard>(MAX_READERS);

  card(place: string): SharedCard {
    return this.#cards.obtain(place, () => ({
      holders: new CappedMap(MAX_HOLDERS),
      transaction: null,
      lastReset: null,
    }));
  }

  /** The transaction of another that a call on `handle` must wait for. */
  blocker(handle: Handle | undefined, place: string): Transaction | null {
    const transaction = this.#cards.get(place)?.transaction ?? null;
    return transaction?.handle === handle ? null : transaction;
  }

  called(handle: Handle, time: number | null): void {
    const transaction = this.#cards.get(handle.place)?.transaction;
    if (transaction?.handle === handle) stopIdling(transaction, time);
  }

  settled(handle: Handle, call: Call): void {
    const card = this.card(handle.place);
    const { asked } = call;
    if (card.transaction?.handle === handle) card.transaction.idleSince = call.end;
    if (call.is("EndTransaction")) this.unlock(handle, call.end);
    if (!call.ok) return;
    if (call.is("Connect")) card.holders.set(handle, true);
    if (call.is("BeginTransaction") && card.transaction?.handle !== handle)
      card.transaction = { handle, begun: call.id, idleSince: call.end, longestIdle: 0 };
    if (!asked) return;
    if ("dwShareMode" in asked) handle.exclusive = asked.dwShareMode === ShareMode.EXCLUSIVE;
    const left = "dwInitialization" in asked ? asked.dwInitialization : "dwDisposition" in asked && asked.dwDisposition;
    if (left !== false && left !== Disposition.LEAVE && !call.is("BeginTransaction"))
      card.lastReset = { handle, call: call.id };
  }

  unlock(handle: Handle, time: number | null): void {
    const card = this.#cards.get(handle.place);
    if (card?.transaction?.handle !== handle) return;
    stopIdling(card.transaction, time);
    card.transaction = null;
  }

  release(handle: Handle, time: number | null): void {
    this.unlock(handle, time);
    this.#cards.get(handle.place)?.holders.delete(handle);
  }

  /** The card has gone, and every claim on it. */
  empty(place: string): void {
    this.#cards.delete(place);
  }
}

function stopIdling(transaction: Transaction, time: number | null): void {
  transaction.longestIdle = idleTime(transaction, time);
  transaction.idleSince = null;
}
