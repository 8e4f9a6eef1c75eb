// The calls of one connection that have no return.
import type { Operation } from "../rdpesc/ioctls";
import { CappedMap } from "./capped-map";
import type { Transaction } from "./sharing";

const MAX_PENDING = 1024;
const MAX_LOST = 64;

export interface Wait {
  id: number;
  operation: Operation | null;
  time: number | null;
  /** Another handle's transaction, which held the card when the call came. */
  behind: Transaction | null;
  /** The same, as things stand. */
  blocker(): Transaction | null;
  /** Whether a healthy card or its user can take minutes over it. */
  lengthy: boolean;
  /** How many calls had returned when it came. */
  returnsBefore: number;
}

export interface Unreturned extends Wait {
  /** Milliseconds; null with no clock. */
  waited: number | null;
  until: number | null;
  /** How many other calls have returned meanwhile. */
  overtaken: number;
  /** The connection ended or restarted, so it is not just the file that stops short. */
  ended: boolean;
}

export class Waits {
  readonly #pending = new CappedMap<number, Wait>(MAX_PENDING);
  readonly #lost = new CappedMap<number, Unreturned>(MAX_LOST);
  #returns = 0;

  add(wait: Omit<Wait, "returnsBefore">): void {
    this.#pending.set(wait.id, { ...wait, returnsBefore: this.#returns });
  }

  returned(id: number): Wait | undefined {
    const wait = this.#pending.get(id);
    this.#pending.delete(id);
    this.#lost.delete(id);
    this.#returns++;
    return wait;
  }

  abandoned(id: number, now: number | null): void {
    const wait = this.#pending.get(id);
    this.#pending.delete(id);
    if (wait && wait.operation !== "GetStatusChange") this.#lost.set(id, this.#measure(wait, now));
  }

  /** A source may abandon its calls before or after it tells why. */
  end(now: number | null): void {
    for (const id of [...this.#pending.keys()]) this.abandoned(id, now);
    for (const [id, lost] of this.#lost) {
      if (lost.ended) continue;
      const isLatest = lost.returnsBefore + lost.overtaken === this.#returns;
      this.#lost.set(id, { ...(isLatest ? this.#measure(lost, now) : lost), ended: true });
    }
  }

  /** All but GetStatusChange, which is meant to wait. */
  unreturned(now: number | null): Unreturned[] {
    const pending = [...this.#pending.values()].filter(({ operation }) => operation !== "GetStatusChange");
    return [...this.#lost.values(), ...pending.map((wait) => this.#measure(wait, now))];
  }

  #measure(wait: Wait, until: number | null): Unreturned {
    const waited = until === null || wait.time === null ? null : until - wait.time;
    return {
      ...wait,
      behind: wait.blocker(),
      until,
      waited,
      overtaken: this.#returns - wait.returnsBefore,
      ended: false,
    };
  }
}
