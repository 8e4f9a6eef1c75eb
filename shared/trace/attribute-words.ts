// The value of a reader attribute: PC/SC part 3, 3.1.1 and 3.1.2.
import { hex32, toHex } from "../bytes";
import { littleEndian, textIn } from "../iso7816/field";
import { Attribute } from "../pcsc/attributes";
import { nameIn } from "../pcsc/constants";
import { protocolWords } from "./value-words";

type Wording = (value: Uint8Array) => string | undefined;

const MAX_VALUE_BYTES = 512;

const text: Wording = (value) => `"${textIn(value)}"`;
const wideText: Wording = (value) => `"${textIn(value, "utf-16le")}"`;
/** Drivers give a number in one, two, four or eight bytes. */
const number =
  (words: (value: number) => string | undefined): Wording =>
  (value) =>
    value.length > 0 && value.length <= 8 ? words(littleEndian(value.subarray(0, 4))) : undefined;
const plain = number(String);
const unit = (name: string) => number((value) => `${value} ${name}`);
const oneOf = (...names: string[]) => number((value) => names[value] || undefined);
const flags = (...names: string[]) =>
  number(
    (value) => names.filter((name, bit) => name && value & (1 << bit)).join(", ") || (value ? hex32(value) : "none"),
  );

const CHANNELS = new Map([
  [0x01, "serial"],
  [0x02, "parallel"],
  [0x04, "PS/2"],
  [0x08, "SCSI"],
  [0x10, "IDE"],
  [0x20, "USB"],
]);

const WORDINGS: Partial<Record<keyof typeof Attribute, Wording>> = {
  VENDOR_NAME: text,
  VENDOR_IFD_TYPE: text,
  VENDOR_IFD_VERSION: number((value) => `${value >>> 24}.${(value >> 16) & 0xff} build ${value & 0xffff}`),
  VENDOR_IFD_SERIAL_NO: text,
  CHANNEL_ID: number((value) => `${CHANNELS.get(value >>> 16) ?? "vendor's"} channel ${value & 0xffff}`),
  PROTOCOL_TYPES: number(protocolWords),
  DEFAULT_CLK: unit("kHz"),
  MAX_CLK: unit("kHz"),
  DEFAULT_DATA_RATE: unit("bit/s"),
  MAX_DATA_RATE: unit("bit/s"),
  MAX_IFSD: unit("bytes"),
  POWER_MGMT_SUPPORT: number((value) => (value ? "can power the card down" : "cannot power the card down")),
  USER_TO_CARD_AUTH_DEVICE: number(hex32),
  USER_AUTH_INPUT_DEVICE: number(hex32),
  CHARACTERISTICS: flags("swallows", "ejects", "captures", "contactless"),
  MAXINPUT: unit("bytes"),
  CURRENT_PROTOCOL_TYPE: number(protocolWords),
  CURRENT_CLK: unit("kHz"),
  CURRENT_F: plain,
  CURRENT_D: plain,
  CURRENT_N: plain,
  CURRENT_W: plain,
  CURRENT_IFSC: unit("bytes"),
  CURRENT_IFSD: unit("bytes"),
  CURRENT_BWT: plain,
  CURRENT_CWT: plain,
  CURRENT_EBC_ENCODING: oneOf("LRC", "CRC"),
  EXTENDED_BWT: plain,
  ICC_PRESENCE: oneOf("no card", "present, not in position", "present", "", "confiscated"),
  ICC_INTERFACE_STATUS: oneOf("contacts inactive", "contacts active"),
  ATR_STRING: (value) => toHex(value),
  ICC_TYPE_PER_ATR: oneOf("unknown type", "asynchronous", "synchronous"),
  DEVICE_UNIT: plain,
  DEVICE_FRIENDLY_NAME_A: text,
  DEVICE_SYSTEM_NAME_A: text,
  DEVICE_FRIENDLY_NAME_W: wideText,
  DEVICE_SYSTEM_NAME_W: wideText,
};

/** `4000 kHz`; undefined where the bytes are all that can be said. */
export function attributeValueWords(id: number, value: Uint8Array): string | undefined {
  const name = nameIn(Attribute, id) as keyof typeof Attribute | undefined;
  return name && value.length <= MAX_VALUE_BYTES ? WORDINGS[name]?.(value) || undefined : undefined;
}
