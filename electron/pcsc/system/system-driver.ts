import { equalBytes, NO_BYTES } from "../../../shared/bytes";
import { Disposition, Protocol, ReaderState } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { cardOf, holdsCard, isCardNews } from "../card-state";
import type { Activation, ReaderDriver, Slot } from "../driver";
import { type CardPort, libraryPort } from "./card-port";
import type { NativeClient, Sample } from "./native-client";
import { PcscdPort } from "./pcscd-port";
import type { ThreadPool } from "./thread-pool";
import type { Watch } from "./watch";

/** One of the operating system's readers. From `activate` to `release` it has a context and a handle. */
export class SystemDriver implements ReaderDriver {
  readonly kind = "system";
  /** The operating system's last word on the reader. */
  nativeState: number;
  /** Counts the driver's own looks at the reader, each of which outdates a scan that was under way. */
  looks = 0;
  #slot: Slot;
  #report: ((slot: Slot) => void) | null = null;
  #port: CardPort | null = null;
  #open: { shareMode: number; protocol: number } | null = null;
  /** The handle has met a reset or another card. pcsc-lite's Reconnect would not power that card, but Connect does. */
  #stale = false;
  #description: Promise<ReturnType<NativeClient["describe"]>> | undefined;

  constructor(
    readonly name: string,
    first: Sample,
    private readonly pool: ThreadPool,
    private readonly describesReaders: boolean,
    /** The socket on which to hold the card, in place of the library, if pcscd answers there. */
    private readonly pcscd: string | null,
    private readonly watch: Watch,
  ) {
    this.nativeState = first.state;
    this.#slot = { card: cardOf(first.state), atr: NO_BYTES, events: first.state >>> 16, usedLocally: "no" };
    this.observe(first);
  }

  track(report: (slot: Slot) => void): () => void {
    this.#report = report;
    report(this.#slot);
    return () => {
      this.#report = null;
    };
  }

  observe({ state, atr }: Sample): void {
    const before = this.#slot;
    const card = cardOf(state);
    // macOS may not count events, and pcsc-lite drops the count while a reader is unavailable.
    const counted =
      card === "unavailable" || before.card === "unavailable" ? 0 : (state >>> 16) - (this.nativeState >>> 16);
    const events = counted & 0xffff || (holdsCard(card) === holdsCard(before.card) ? 0 : 1);
    // The system's flags include our own handle, and do not tell it from others.
    const use = this.#open ? 0 : state;
    const slot: Slot = {
      card,
      atr: holdsCard(card) ? atr : NO_BYTES,
      events: before.events + events,
      usedLocally: use & ReaderState.EXCLUSIVE ? "exclusive" : use & ReaderState.INUSE ? "shared" : "no",
    };
    this.nativeState = state;
    if (events) this.#stale = true;
    if (!events && card === before.card && slot.usedLocally === before.usedLocally && equalBytes(slot.atr, before.atr))
      return;
    this.#slot = slot;
    this.#report?.(slot);
  }

  async activate(activation: Activation): Promise<number> {
    if (this.#stale && this.#open) await this.#closePort();
    this.#port ??= (this.pcscd && (await PcscdPort.open(this.pcscd))) || libraryPort(this.pool);
    const protocol = await this.#port.activate(this.name, activation);
    this.#open = { shareMode: activation.shareMode, protocol };
    // If the watcher were the first to report this card, its news would come late and end the new handle.
    await this.#look();
    this.#stale = false;
    return protocol;
  }

  async release(disposition: number): Promise<void> {
    if (!this.#port) return;
    try {
      await this.#port.disconnect(disposition);
    } finally {
      this.#open = null;
      await this.#closePort();
      await this.#look();
    }
  }

  transmit(protocol: number, command: Uint8Array): Promise<Uint8Array> {
    return this.#use((port) => port.transmit(protocol, command));
  }

  control(code: number, input: Uint8Array): Promise<Uint8Array> {
    return this.#use((port) => port.control(code, input));
  }

  getAttribute(attribute: number): Promise<Uint8Array> {
    return this.#use((port) => port.getAttribute(attribute));
  }

  setAttribute(attribute: number, value: Uint8Array): Promise<void> {
    return this.#use((port) => port.setAttribute(attribute, value));
  }

  lock(): Promise<void> {
    return this.#use((port) => port.lock());
  }

  unlock(): Promise<void> {
    return this.#use((port) => port.unlock());
  }

  check(): Promise<void> {
    return this.#use((port) => port.check());
  }

  async icon(): Promise<Uint8Array | null> {
    return this.describesReaders ? (await this.#describe()).icon : null;
  }

  async deviceType(): Promise<number | null> {
    return this.describesReaders ? (await this.#describe()).deviceType : null;
  }

  #describe(): Promise<ReturnType<NativeClient["describe"]>> {
    this.#description ??= this.pool
      .borrow((thread) => thread.call("describe", this.name))
      .catch(() => ({ icon: null, deviceType: null }));
    return this.#description;
  }

  async #closePort(): Promise<void> {
    const port = this.#port;
    this.#port = null;
    await port?.close();
  }

  async #use<T>(work: (port: CardPort) => Promise<T>): Promise<T> {
    if (!this.#port || !this.#open) throw new ScardError(SCARD.E_NOT_READY);
    try {
      return await work(this.#port);
    } catch (error) {
      if (!isCardNews(error)) throw error;
      this.#stale = true;
      const { shareMode, protocol } = this.#open;
      if (protocol !== Protocol.UNDEFINED) throw error;
      // The handle is on the reader, so what befell the card is nothing to it.
      await this.activate({ shareMode, protocols: Protocol.UNDEFINED, initialization: Disposition.LEAVE });
      return work(this.#port);
    }
  }

  /** A failure here is one that the watcher meets too, and deals with. */
  async #look(): Promise<void> {
    const sample = await this.watch.sample(this.name).catch(() => undefined);
    this.looks++;
    if (sample && !(sample.state & ReaderState.UNKNOWN)) this.observe(sample);
  }
}
