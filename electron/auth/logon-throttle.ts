import { setTimeout as pause } from "node:timers/promises";

const FIRST_DELAY_MS = 500;
const MAX_DELAY_MS = 30_000;
const FORGET_AFTER_MS = 15 * 60_000;
const MAX_ADDRESSES = 4096;

interface Clock {
  now(): number;
  pause(milliseconds: number): Promise<unknown>;
}

const SYSTEM_CLOCK: Clock = {
  now: () => performance.now(),
  pause: (milliseconds) => pause(milliseconds, null, { ref: false }),
};

/** Slows guessing: each failure from an address doubles the wait before its next guess, however many sockets it opens. */
export class LogonThrottle {
  readonly #failures = new Map<string, { count: number; nextTry: number }>();

  constructor(private readonly clock = SYSTEM_CLOCK) {}

  /** Runs `guess` in the address's turn, unless the peer has left by then. Whatever it throws counts as a failure. */
  async attempt<T>(address: string, guess: () => T, hasLeft = () => false): Promise<T> {
    for (let wait = this.#waitOf(address); wait > 0; wait = this.#waitOf(address)) {
      await this.clock.pause(wait);
      if (hasLeft()) throw new Error("the peer left before its turn");
    }
    try {
      return guess();
    } catch (error) {
      this.#fail(address);
      throw error;
    }
  }

  succeeded(address: string): void {
    this.#failures.delete(address);
  }

  #waitOf(address: string): number {
    return (this.#failures.get(address)?.nextTry ?? 0) - this.clock.now();
  }

  #fail(address: string): void {
    const before = this.#waitOf(address) > -FORGET_AFTER_MS ? (this.#failures.get(address)?.count ?? 0) : 0;
    this.#failures.delete(address);
    this.#failures.set(address, {
      count: before + 1,
      nextTry: this.clock.now() + Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** before),
    });
    const [oldest] = this.#failures.keys();
    if (oldest !== undefined && this.#failures.size > MAX_ADDRESSES) this.#failures.delete(oldest);
  }
}
