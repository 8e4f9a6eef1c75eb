import { Attribute } from "../../shared/pcsc/attributes";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { ReaderDriver } from "./driver";
import type { Handle } from "./handle";

/** PC/SC part 3, table 3-1: the high word of a channel id. */
const USB_CHANNEL = 0x0020_0000;

export function dword(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  new DataView(bytes.buffer).setUint32(0, value, true);
  return bytes;
}

function terminated(text: string, encoding: "utf8" | "utf16le"): Uint8Array {
  return new Uint8Array(Buffer.from(`${text}\0`, encoding));
}

/** The attributes that only the resource manager knows, or that it knows best. */
const OWN: Record<number, (handle: Handle) => Uint8Array> = {
  [Attribute.DEVICE_FRIENDLY_NAME_A]: ({ readerName }) => terminated(readerName, "utf8"),
  [Attribute.DEVICE_FRIENDLY_NAME_W]: ({ readerName }) => terminated(readerName, "utf16le"),
  [Attribute.DEVICE_SYSTEM_NAME_A]: ({ reader }) => terminated(reader.driver.name, "utf8"),
  [Attribute.DEVICE_SYSTEM_NAME_W]: ({ reader }) => terminated(reader.driver.name, "utf16le"),
  [Attribute.CURRENT_PROTOCOL_TYPE]: ({ protocol }) => dword(protocol),
  [Attribute.ATR_STRING]: ({ reader }) => {
    if (reader.slot.card === "absent") throw new ScardError(SCARD.E_NO_SMARTCARD);
    return reader.slot.atr;
  },
};

/** Those that drivers often lack, and that some middleware cannot do without. */
const FALLBACKS: Record<number, (handle: Handle) => Uint8Array> = {
  [Attribute.CHANNEL_ID]: () => dword(USB_CHANNEL),
  [Attribute.ICC_PRESENCE]: ({ reader }) => Uint8Array.of(reader.slot.card === "absent" ? 0 : 2),
  [Attribute.ICC_INTERFACE_STATUS]: ({ reader }) => Uint8Array.of(reader.slot.card === "present" ? 1 : 0),
};

const CARD_NEWS: number[] = [SCARD.W_RESET_CARD, SCARD.W_REMOVED_CARD, SCARD.E_READER_UNAVAILABLE];

export async function readAttribute(driver: ReaderDriver, handle: Handle, attribute: number): Promise<Uint8Array> {
  const own = OWN[attribute];
  if (own) return own(handle);
  try {
    return await driver.getAttribute(attribute);
  } catch (error) {
    // Drivers have no one code for an attribute that they lack.
    const fallback = FALLBACKS[attribute];
    if (!fallback || !(error instanceof ScardError) || CARD_NEWS.includes(error.code)) throw error;
    return fallback(handle);
  }
}
