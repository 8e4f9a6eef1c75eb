// The parts of Windows' SMARTCARD_EXTENSION that a reader supplies to the driver library.
import type { AtrParameters } from "../../../shared/iso7816/atr-parameters";

interface VendorAttributes {
  vendorName: string;
  ifdType: string;
  /** 0xMMmmbbbb: major, minor and build. */
  ifdVersion: number;
  serialNumber: string;
  unit: number;
}

export interface ReaderCapabilities {
  protocols: number;
  /** PC/SC part 3, table 3-1 */
  channelId: number;
  clockKhz: number;
  maxDataRate: number;
  maxIfsd: number;
}

export interface CardCapabilities {
  /** The protocols that the card can be brought to speak. */
  protocols: number;
  parameters: AtrParameters;
}

/** The ReaderFunction array. Each reports a failure by throwing a ScardError. */
export interface ReaderFunctions {
  /** RDF_CARD_POWER. Returns the ATR, which is empty after a power down or from a mute card. */
  power(action: "cold-reset" | "warm-reset" | "power-down"): Uint8Array;
  /** RDF_SET_PROTOCOL, with the one protocol that the library chose. */
  setProtocol(protocol: number): void;
  /** RDF_TRANSMIT. The request and the reply each start with an SCARD_IO_REQUEST. */
  transmit(request: Uint8Array): Promise<Uint8Array>;
  /** RDF_CARD_TRACKING. Reports at once, and at each insertion and removal until the returned function cancels it. */
  track(report: (present: boolean) => void): () => void;
  /** RDF_CARD_EJECT */
  eject?(): void;
  /** RDF_READER_SWALLOW, which draws an inserted card into position. */
  swallow?(): void;
  /** RDF_IOCTL_VENDOR, for function numbers 2048 to 4095. */
  vendorIoctl?(functionNumber: number, input: Uint8Array): Uint8Array | Promise<Uint8Array>;
  /** RDF_ATR_PARSE, for an ATR that the library cannot use. */
  parseAtr?(atr: Uint8Array): CardCapabilities | null;
}

export interface SmartcardExtension {
  vendor: VendorAttributes;
  capabilities: ReaderCapabilities;
  functions: ReaderFunctions;
}
