import { MAX_ATR_BYTES, parseAtr } from "../../../shared/iso7816/atr";
import { atrParameters } from "../../../shared/iso7816/atr-parameters";
import { Attribute } from "../../../shared/pcsc/attributes";
import { Protocol } from "../../../shared/pcsc/constants";
import { dword } from "../attributes";
import type { CardCapabilities, SmartcardExtension } from "./extension";

/** SCARD_READER_SWALLOWS and SCARD_READER_EJECTS */
const Mechanics = { SWALLOWS: 1, EJECTS: 2 } as const;

/** Null for an ATR that a reader could not work with. Real cards add stray bytes, and readers ignore them. */
export function cardCapabilities(bytes: Uint8Array): CardCapabilities | null {
  const atr = parseAtr(bytes);
  if (bytes.length > MAX_ATR_BYTES || atr.convention === "invalid") return null;
  if (atr.length === "truncated" || atr.tck === "wrong") return null;
  const parameters = atrParameters(atr);
  const offered = parameters.specificMode ? [parameters.specificMode.protocol] : atr.protocols;
  const protocols = (offered.includes(0) ? Protocol.T0 : 0) | (offered.includes(1) ? Protocol.T1 : 0) | Protocol.RAW;
  return { protocols, parameters };
}

/** PC/SC part 3, tables 3-1 and 3-2. Undefined for an attribute that does not apply now. */
export function attributeOf(
  attribute: number,
  { vendor, capabilities, functions }: SmartcardExtension,
  card: CardCapabilities | null,
  protocol: number,
): Uint8Array | undefined {
  const values: Record<number, string | number | Uint8Array> = {
    [Attribute.VENDOR_NAME]: vendor.vendorName,
    [Attribute.VENDOR_IFD_TYPE]: vendor.ifdType,
    [Attribute.VENDOR_IFD_VERSION]: vendor.ifdVersion,
    [Attribute.VENDOR_IFD_SERIAL_NO]: vendor.serialNumber,
    [Attribute.DEVICE_UNIT]: vendor.unit,
    [Attribute.CHANNEL_ID]: capabilities.channelId,
    [Attribute.PROTOCOL_TYPES]: capabilities.protocols & (Protocol.T0 | Protocol.T1),
    [Attribute.DEFAULT_CLK]: capabilities.clockKhz,
    [Attribute.MAX_CLK]: capabilities.clockKhz,
    [Attribute.DEFAULT_DATA_RATE]: Math.floor((capabilities.clockKhz * 1000) / 372),
    [Attribute.MAX_DATA_RATE]: capabilities.maxDataRate,
    [Attribute.MAX_IFSD]: capabilities.maxIfsd,
    [Attribute.POWER_MGMT_SUPPORT]: 1,
    [Attribute.CHARACTERISTICS]:
      (functions.swallow ? Mechanics.SWALLOWS : 0) | (functions.eject ? Mechanics.EJECTS : 0),
    // 1 is an asynchronous ISO 7816 card.
    [Attribute.ICC_TYPE_PER_ATR]: Uint8Array.of(card ? 1 : 0),
  };
  if (card && protocol) {
    const { fi, di, extraGuardTime, waitingTimeInteger, t1 } = card.parameters;
    const [f, d] = fi && di ? [fi, di] : [372, 1];
    values[Attribute.CURRENT_CLK] = capabilities.clockKhz;
    values[Attribute.CURRENT_F] = f;
    values[Attribute.CURRENT_D] = d;
    values[Attribute.CURRENT_N] = extraGuardTime;
    if (protocol === Protocol.T0) values[Attribute.CURRENT_W] = waitingTimeInteger;
    if (protocol === Protocol.T1) {
      values[Attribute.CURRENT_IFSC] = t1.ifsc;
      values[Attribute.CURRENT_IFSD] = capabilities.maxIfsd;
      // ISO/IEC 7816-3, 11.4.3, in etu
      values[Attribute.CURRENT_BWT] = 11 + Math.round((2 ** t1.bwi * 960 * 372 * d) / f);
      values[Attribute.CURRENT_CWT] = 11 + 2 ** t1.cwi;
      values[Attribute.CURRENT_EBC_ENCODING] = t1.errorCheck === "crc" ? 1 : 0;
    }
  }
  const value = values[attribute];
  if (typeof value === "string") return new TextEncoder().encode(value);
  return typeof value === "number" ? dword(value) : value;
}
