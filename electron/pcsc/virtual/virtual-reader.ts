import { createHash } from "node:crypto";
import { NO_BYTES } from "../../../shared/bytes";
import { Protocol } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { Signal } from "../../../shared/signal";
import type { VirtualCard } from "../../cards/card";
import { DriverLibrary } from "./driver-library";
import type { ReaderCapabilities, ReaderFunctions } from "./extension";
import { behindHeader, withHeader } from "./io-request";
import { T0Transport } from "./t0";

/** PC/SC part 10, 2.2. Middleware asks every reader whether it has a PIN pad. */
const GET_FEATURE_REQUEST = 3400;

const CAPABILITIES: ReaderCapabilities = {
  protocols: Protocol.T0 | Protocol.T1 | Protocol.RAW,
  channelId: 0x00f0_0000,
  clockKhz: 4000,
  maxDataRate: 688_172,
  maxIfsd: 254,
};

/** A reader in software, which holds a VirtualCard. `manager.attach(reader.driver)` plugs it in. */
export class VirtualReader {
  readonly driver: DriverLibrary;
  #card: VirtualCard | null = null;
  #protocol: number = Protocol.UNDEFINED;
  #t0: T0Transport | null = null;
  readonly #presence = new Signal<[present: boolean]>();

  /** `ejected` hears that a program has ejected the card. */
  constructor(
    readonly name: string,
    private readonly ejected: () => void = () => {},
  ) {
    const serialNumber = createHash("sha256").update(name).digest("hex").slice(0, 12).toUpperCase();
    this.driver = new DriverLibrary(name, {
      vendor: { vendorName: "Cardbridge", ifdType: "Virtual reader", ifdVersion: 0x0100_0000, serialNumber, unit: 0 },
      capabilities: CAPABILITIES,
      functions: this.#functions(),
    });
  }

  /** A card that is already in the reader comes out first. */
  insert(card: VirtualCard): void {
    this.remove();
    this.#card = card;
    this.#presence.emit(true);
  }

  remove(): void {
    if (!this.#card) return;
    this.#card.reset();
    this.#card = null;
    this.#presence.emit(false);
  }

  #functions(): ReaderFunctions {
    return {
      power: (action) => {
        this.#protocol = Protocol.UNDEFINED;
        this.#t0 = null;
        this.#card?.reset();
        return action === "power-down" ? NO_BYTES : (this.#card?.atr ?? NO_BYTES);
      },
      setProtocol: (protocol) => {
        this.#protocol = protocol;
        if (protocol === Protocol.T0) this.#t0 = new T0Transport((apdu) => this.#process(apdu));
      },
      transmit: async (request) => {
        const protocol = this.#protocol;
        const apdu = behindHeader(protocol, request);
        return withHeader(protocol, await (this.#t0 ? this.#t0.exchange(apdu) : this.#process(apdu)));
      },
      track: (report) => {
        report(this.#card !== null);
        return this.#presence.on(report);
      },
      eject: () => {
        this.remove();
        this.ejected();
      },
      vendorIoctl: (functionNumber) => {
        if (functionNumber !== GET_FEATURE_REQUEST) throw new ScardError(SCARD.E_UNSUPPORTED_FEATURE);
        return NO_BYTES;
      },
    };
  }

  async #process(apdu: Uint8Array): Promise<Uint8Array> {
    if (!this.#card) throw new ScardError(SCARD.W_REMOVED_CARD);
    try {
      return await this.#card.process(apdu);
    } catch (error) {
      // To its reader, a card that has failed is one that does not answer.
      throw error instanceof ScardError ? error : new ScardError(SCARD.W_UNRESPONSIVE_CARD);
    }
  }
}
