import { setTimeout as pause } from "node:timers/promises";
import type { AttemptSnapshot } from "../../../shared/checks";
import { Signal } from "../../../shared/signal";
import type { Account } from "../../auth/account";
import { type Address, formatAddress } from "../../net/address";
import type { RedirectedDevice } from "../../redirection/redirector";
import type { VerifyHost } from "../known-hosts";
import { Attempt } from "./attempt";
import { CONNECT_TIMEOUTS, type ConnectTimeouts } from "./timeouts";

export interface ConnectorOptions {
  target: Address;
  /** Null offers no NLA, and leaves the host at its logon screen if it has one. */
  account: Account | null;
  verifyHost: VerifyHost;
  /** Called once for each attempt, with HOST:PORT. */
  openDevice(target: string): RedirectedDevice;
  /** Whether to connect again when a connection that worked is lost. */
  reconnect: boolean;
  timeouts?: Partial<ConnectTimeouts>;
}

/** Lends the cards to a host as a client with no screen. */
export class Connector {
  readonly changed = new Signal();
  /** A new attempt follows after this many milliseconds. */
  readonly retrying = new Signal<[delay: number]>();
  /** Resolves, once the cards are free, to how the last attempt ended. */
  readonly finished: Promise<NonNullable<AttemptSnapshot["ended"]>>;
  readonly #timeouts: ConnectTimeouts;
  readonly #stop = new AbortController();
  #attempt: Attempt;

  constructor(private readonly options: ConnectorOptions) {
    this.#timeouts = { ...CONNECT_TIMEOUTS, ...options.timeouts };
    this.#attempt = this.#begin(false);
    this.finished = this.#run();
  }

  /** The live attempt, or else the last. */
  snapshot(): AttemptSnapshot {
    return this.#attempt.snapshot;
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#attempt.hangUp("You ended the connection.");
    await this.finished;
  }

  #begin(isRetry: boolean): Attempt {
    const { target, account, verifyHost, openDevice } = this.options;
    const device = openDevice(formatAddress(target));
    return new Attempt({
      target,
      account,
      isRetry,
      verifyHost,
      device,
      timeouts: this.#timeouts,
      changed: () => this.changed.emit(),
    });
  }

  async #run(): Promise<NonNullable<AttemptSnapshot["ended"]>> {
    const { firstRetry, lastRetry } = this.#timeouts;
    // A first attempt that fails is reported at once, since the address or the account is more likely wrong than the link.
    let hasWorked = false;
    for (let delay = firstRetry; ; delay = Math.min(lastRetry, 2 * delay)) {
      const ended = await this.#attempt.released;
      const { active, startedAt } = this.#attempt.snapshot;
      hasWorked ||= active;
      if (ended.final || !hasWorked || !this.options.reconnect || this.#stop.signal.aborted) return ended;
      // A host that drops each connection as soon as it is made is not hurried.
      if (active && ended.at - startedAt > lastRetry) delay = firstRetry;
      this.retrying.emit(delay);
      await pause(delay, null, { signal: this.#stop.signal }).catch(() => {});
      if (this.#stop.signal.aborted) return ended;
      this.#attempt = this.#begin(true);
      this.changed.emit();
    }
  }
}
