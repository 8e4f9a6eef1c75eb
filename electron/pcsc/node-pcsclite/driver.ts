import { equalBytes, fromHex, NO_BYTES, toHex } from "../../../shared/bytes";
import { Disposition, Protocol, ReaderState } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { cardOf, holdsCard, isCardNews } from "../card-state";
import { atMost } from "../deadline";
import type { Activation, ReaderDriver, Slot } from "../driver";
import { fromNativeProtocol, type Platform, toNativeControlCode, toNativeProtocols } from "../system/platform";
import type { HostProcess } from "./host-process";
import type { Call } from "./messages";

const MONITOR_PATIENCE_MS = 1000;

/**
 * A system reader through node-pcsclite, which has Connect, Disconnect, Transmit and Control alone. With no `lock`, a
 * transaction holds off Cardbridge's other handles but no local program.
 */
export class NodePcscliteDriver implements ReaderDriver {
  readonly kind = "system";
  // The monitor's in-use flags come late and include our own handle, and there is no way to ask again.
  #slot: Slot = { card: "unavailable", atr: NO_BYTES, events: 0, usedLocally: "no" };
  #nativeEvents = 0;
  #report: ((slot: Slot) => void) | null = null;
  #cardSeen = () => {};
  #open: { shareMode: number; protocol: number } | null = null;
  /** The handle has met a reset or another card. */
  #stale = false;

  constructor(
    readonly name: string,
    private readonly host: HostProcess,
    private readonly platform: Platform,
  ) {}

  track(report: (slot: Slot) => void): () => void {
    this.#report = report;
    report(this.#slot);
    return () => {
      this.#report = null;
    };
  }

  observe(state: number, nativeAtr: Uint8Array): void {
    const before = this.#slot;
    const card = cardOf(state);
    const counted = state & ReaderState.UNAVAILABLE ? this.#nativeEvents : state >>> 16;
    const events = (counted - this.#nativeEvents) & 0xffff || Number(holdsCard(card) !== holdsCard(before.card));
    const atr = holdsCard(card) ? nativeAtr : NO_BYTES;
    this.#nativeEvents = counted;
    if (!events && card === before.card && equalBytes(atr, before.atr)) return;
    if (events) this.#stale = true;
    this.#slot = { ...before, card, atr, events: before.events + events };
    this.#report?.(this.#slot);
    if (holdsCard(card)) this.#cardSeen();
  }

  /** There is no Reconnect, so a reset or another share mode takes a Disconnect and a Connect. */
  async activate({ shareMode, protocols, initialization }: Activation): Promise<number> {
    const before = this.#open;
    const resets = initialization !== Disposition.LEAVE;
    if (before?.shareMode === shareMode && before.protocol & protocols && !resets && !this.#stale)
      return before.protocol;
    if (resets && !before) await this.#connect(shareMode, protocols && protocols | Protocol.T0 | Protocol.T1);
    await this.release(initialization);
    try {
      return await this.#connect(shareMode, protocols);
    } catch (error) {
      // A failed Reconnect leaves the handle as it was.
      if (before) await this.#connect(before.shareMode, before.protocol).catch(() => {});
      throw error;
    }
  }

  async release(disposition: number): Promise<void> {
    if (!this.#open) return;
    this.#open = null;
    const disconnect = (disposition: number) => this.host.call(this.name, { op: "disconnect", disposition });
    // After a failure node-pcsclite keeps its handle, and would take the next Connect as done.
    await disconnect(disposition).catch(async (error) => {
      await disconnect(Disposition.LEAVE);
      if (!isCardNews(error)) throw error;
    });
  }

  transmit(protocol: number, command: Uint8Array): Promise<Uint8Array> {
    return this.#exchange({
      op: "transmit",
      protocol: toNativeProtocols(this.platform, protocol),
      data: toHex(command),
    });
  }

  control(code: number, input: Uint8Array): Promise<Uint8Array> {
    return this.#exchange({ op: "control", code: toNativeControlCode(this.platform, code), data: toHex(input) });
  }

  getAttribute(): Promise<Uint8Array> {
    return Promise.reject(new ScardError(SCARD.E_UNSUPPORTED_FEATURE));
  }

  setAttribute(): Promise<void> {
    return Promise.reject(new ScardError(SCARD.E_UNSUPPORTED_FEATURE));
  }

  async #connect(shareMode: number, wanted: number): Promise<number> {
    const protocols = toNativeProtocols(this.platform, wanted);
    const answer = await this.host.call(this.name, { op: "connect", shareMode, protocols });
    const protocol = wanted && fromNativeProtocol(this.platform, answer.protocol ?? 0);
    this.#open = { shareMode, protocol };
    if (protocol && !holdsCard(this.#slot.card)) {
      // If the monitor's news of this card came later, it would end the new handle.
      const seen = new Promise<void>((resolve) => {
        this.#cardSeen = resolve;
      });
      await atMost(MONITOR_PATIENCE_MS, seen);
    }
    this.#stale = false;
    return protocol;
  }

  async #exchange(call: Call): Promise<Uint8Array> {
    const open = this.#open;
    if (!open) throw new ScardError(SCARD.W_RESET_CARD);
    const send = async () => fromHex((await this.host.call(this.name, call)).data ?? "");
    try {
      return await send();
    } catch (error) {
      if (!isCardNews(error)) throw error;
      this.#stale = true;
      if (open.protocol !== Protocol.UNDEFINED) throw error;
      // The handle is on the reader, so what befell the card is nothing to it.
      await this.activate({ shareMode: open.shareMode, protocols: 0, initialization: Disposition.LEAVE });
      return send();
    }
  }
}
