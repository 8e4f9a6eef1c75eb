import { NO_BYTES } from "../../../shared/bytes";
import { MAX_ATR_BYTES } from "../../../shared/iso7816/atr";
import { controlCode, Disposition, Protocol, ShareMode } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { Activation, ReaderDriver, Slot } from "../driver";
import { attributeOf, cardCapabilities } from "./card-capabilities";
import type { CardCapabilities, SmartcardExtension } from "./extension";
import { behindHeader, withHeader } from "./io-request";

const PREFERENCE = [Protocol.T1, Protocol.T0, Protocol.RAW];
const VENDOR_FUNCTIONS = { first: 2048, last: 4095 };

/** Makes a whole reader driver of a few callbacks, as Windows' smart card driver library does. */
export class DriverLibrary implements ReaderDriver {
  readonly kind = "virtual";
  inTransaction = false;
  /** The resource manager has yet to learn of a reset that it did not ask for. */
  #resetUntold = false;
  #slot: Slot = { card: "absent", atr: NO_BYTES, events: 0, usedLocally: "no" };
  #card: CardCapabilities | null = null;
  #protocol: number = Protocol.UNDEFINED;
  #report: ((slot: Slot) => void) | null = null;
  #failExchange: ((error: ScardError) => void) | null = null;

  constructor(
    readonly name: string,
    private readonly extension: SmartcardExtension,
  ) {}

  track(report: (slot: Slot) => void): () => void {
    this.#slot = { card: "absent", atr: NO_BYTES, events: 0, usedLocally: "no" };
    this.#report = report;
    const cancel = this.extension.functions.track((present) => this.#tracked(present));
    return () => {
      cancel();
      this.#report = null;
      this.#failExchange?.(new ScardError(SCARD.E_READER_UNAVAILABLE));
    };
  }

  async activate({ shareMode, protocols, initialization }: Activation): Promise<number> {
    this.#resetUntold = false;
    const direct = shareMode === ShareMode.DIRECT;
    if (this.#slot.card === "absent") {
      if (direct) return Protocol.UNDEFINED;
      throw new ScardError(SCARD.E_NO_SMARTCARD);
    }
    const powered = this.#slot.card === "present";
    if (initialization === Disposition.RESET && powered) this.#reset("warm-reset");
    else if (initialization !== Disposition.LEAVE || (protocols && !powered)) this.#reset("cold-reset");
    if (direct && !(protocols && this.#card)) return Protocol.UNDEFINED;
    if (!this.#card) throw new ScardError(this.#slot.atr.length ? SCARD.W_UNSUPPORTED_CARD : SCARD.W_UNRESPONSIVE_CARD);

    // A protocol is negotiated once for each reset.
    const possible = protocols & (this.#protocol || this.#card.protocols & this.extension.capabilities.protocols);
    const chosen = PREFERENCE.find((protocol) => possible & protocol);
    if (!chosen) throw new ScardError(SCARD.E_PROTO_MISMATCH);
    if (!this.#protocol) this.extension.functions.setProtocol(chosen);
    this.#protocol = chosen;
    return chosen;
  }

  async lock(): Promise<void> {
    await this.check();
    this.inTransaction = true;
  }

  async unlock(): Promise<void> {
    this.inTransaction = false;
  }

  async check(): Promise<void> {
    this.#tellOfReset();
  }

  /** What a program that does not go through the resource manager could do to a real reader. */
  resetFromOutside(): void {
    if (this.#slot.card !== "present") return;
    this.#resetUntold ||= this.#protocol !== Protocol.UNDEFINED;
    this.#reset("warm-reset");
    this.#failExchange?.(new ScardError(SCARD.W_RESET_CARD));
  }

  async release(disposition: number): Promise<void> {
    this.inTransaction = false;
    if (disposition === Disposition.LEAVE || this.#slot.card === "absent") return;
    if (disposition === Disposition.RESET) return this.#reset(this.#card ? "warm-reset" : "cold-reset");
    this.extension.functions.power("power-down");
    this.#protocol = Protocol.UNDEFINED;
    this.#update({ card: "unpowered" });
    if (disposition === Disposition.EJECT) this.extension.functions.eject?.();
  }

  /** A card that is pulled ends the exchange, however long it would have taken to answer. */
  async transmit(protocol: number, command: Uint8Array): Promise<Uint8Array> {
    this.#tellOfReset();
    try {
      const reply = await new Promise<Uint8Array>((resolve, reject) => {
        this.#failExchange = reject;
        this.extension.functions.transmit(withHeader(protocol, command)).then(resolve, reject);
      });
      return behindHeader(protocol, reply);
    } finally {
      this.#failExchange = null;
    }
  }

  async control(code: number, input: Uint8Array): Promise<Uint8Array> {
    const { functions } = this.extension;
    const number = (code >> 2) & 0xfff;
    const isVendors =
      code === controlCode(number) && number >= VENDOR_FUNCTIONS.first && number <= VENDOR_FUNCTIONS.last;
    if (!isVendors || !functions.vendorIoctl) throw new ScardError(SCARD.E_UNSUPPORTED_FEATURE);
    return functions.vendorIoctl(number, input);
  }

  async getAttribute(attribute: number): Promise<Uint8Array> {
    const value = attributeOf(attribute, this.extension, this.#card, this.#protocol);
    if (!value) throw new ScardError(SCARD.E_UNSUPPORTED_FEATURE);
    return value;
  }

  /** Every attribute follows from the reader or the ATR, so none can be set. */
  async setAttribute(): Promise<void> {
    throw new ScardError(SCARD.E_UNSUPPORTED_FEATURE);
  }

  #tellOfReset(): void {
    if (this.#resetUntold) throw new ScardError(SCARD.W_RESET_CARD);
  }

  #tracked(present: boolean): void {
    this.#resetUntold = false;
    const events = this.#slot.events + (present === (this.#slot.card === "absent") ? 1 : 0);
    if (present) {
      this.extension.functions.swallow?.();
      this.#reset("cold-reset", events);
      return;
    }
    this.#card = null;
    this.#protocol = Protocol.UNDEFINED;
    this.#update({ card: "absent", atr: NO_BYTES, events });
    this.#failExchange?.(new ScardError(SCARD.W_REMOVED_CARD));
  }

  #reset(action: "cold-reset" | "warm-reset", events = this.#slot.events): void {
    const { functions } = this.extension;
    const atr = functions.power(action);
    this.#protocol = Protocol.UNDEFINED;
    this.#card = atr.length === 0 ? null : (cardCapabilities(atr) ?? functions.parseAtr?.(atr) ?? null);
    this.#update({ card: this.#card ? "present" : "mute", atr: atr.slice(0, MAX_ATR_BYTES), events });
  }

  #update(change: Partial<Slot>): void {
    this.#slot = { ...this.#slot, ...change };
    this.#report?.(this.#slot);
  }
}
