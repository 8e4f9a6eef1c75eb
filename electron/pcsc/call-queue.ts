import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { Handle } from "./handle";
import { LIMITS, LimitError } from "./limits";
import type { StallWatch } from "./stall-watch";

/** A "query" leaves the card alone, so it need not wait for another handle's transaction. */
export type CallKind = "card" | "transaction" | "query";

export interface Turn {
  /** The caller has had its answer, though the driver is still at work. */
  readonly abandoned: boolean;
}

interface Call {
  /** Null for the reader's own work. */
  handle: Handle | null;
  kind: CallKind;
  abandoned: boolean;
  start(): Promise<void>;
  reject(error: unknown): void;
}

/** Gives a driver one call at a time, in the order asked; during a transaction, only its holder's. */
export class CallQueue {
  #waiting: Call[] = [];
  #running: Call | null = null;
  #holder: Handle | null = null;

  constructor(private readonly watch?: StallWatch) {}

  get holder(): Handle | null {
    return this.#holder;
  }

  set holder(handle: Handle | null) {
    this.#holder = handle;
    // Later, so that whoever ended the transaction can first put its clean-up at the front.
    if (!handle && !this.#running) queueMicrotask(() => this.#next());
  }

  /** Whether the wait for a turn depends on a transaction, ours or a local program's, and so has no bound. */
  get locked(): boolean {
    return this.#holder !== null || this.#running?.kind === "transaction";
  }

  wantsTransaction(handle: Handle): boolean {
    const asks = (call: Call | null) => call?.handle === handle && call.kind === "transaction" && !call.abandoned;
    return asks(this.#running) || this.#waiting.some(asks);
  }

  /** The reader's own work, which has no handle, goes to the front. */
  add<T>(handle: Handle | null, kind: CallKind, work: (turn: Turn) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (handle && handle.load.queuedCalls >= LIMITS.queuedCalls) throw new LimitError("queuedCalls");
      const call: Call = { handle, kind, abandoned: false, start: () => work(call).then(resolve, reject), reject };
      if (handle) {
        handle.load.queuedCalls++;
        this.#waiting.push(call);
      } else this.#waiting.unshift(call);
      this.#next();
    });
  }

  /** Fails every call of the handle at once, even the one that the driver is working on. */
  abort(handle: Handle, code: ReturnCode): void {
    this.#fail((call) => call.handle === handle, code);
  }

  /** Fails the calls of the handle that wait for a transaction. A command on its way to the card is left alone. */
  cancel(handle: Handle): void {
    const shutOut = this.locked && this.#holder !== handle;
    this.#fail(
      (call) => call.handle === handle && (call.kind === "transaction" || (shutOut && call !== this.#running)),
      SCARD.E_CANCELLED,
    );
  }

  #fail(matches: (call: Call) => boolean, code: ReturnCode): void {
    const failed = this.#waiting.filter(matches);
    this.#waiting = this.#waiting.filter((call) => !matches(call));
    for (const { handle } of failed) if (handle) handle.load.queuedCalls--;
    if (this.#running && matches(this.#running)) failed.push(this.#running);
    for (const call of failed) {
      call.abandoned = true;
      call.reject(new ScardError(code));
    }
  }

  #next(): void {
    if (this.#running) return;
    const holder = this.#holder;
    const index = holder ? this.#waiting.findIndex((call) => call.handle === holder || call.kind === "query") : 0;
    const call = index < 0 ? undefined : this.#waiting.splice(index, 1)[0];
    if (!call) return;
    if (call.handle) call.handle.load.queuedCalls--;
    this.#running = call;
    this.watch?.begin();
    void call.start().then(() => {
      this.watch?.end();
      this.#running = null;
      this.#next();
    });
  }
}
