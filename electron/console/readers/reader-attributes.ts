// A reader's attributes in words (PC/SC part 3, tables 3-1 and 3-2).
import type { ReaderAttribute } from "../../../shared/bridge/readers";
import { hex32, toHex } from "../../../shared/bytes";
import { Attribute } from "../../../shared/pcsc/attributes";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { borrowCard } from "./borrow-card";

type Words = (value: Uint8Array) => string;

const numberIn = (value: Uint8Array) => value.subarray(0, 4).reduceRight((number, byte) => number * 256 + byte, 0);
const text: Words = (value) => new TextDecoder().decode(value).replace(/\0.*$/s, "");
const amount =
  (unit = ""): Words =>
  (value) =>
    `${numberIn(value).toLocaleString("en")} ${unit}`.trim();
const oneOf =
  (...names: string[]): Words =>
  (value) =>
    names[numberIn(value)] ?? hex32(numberIn(value));
const anyOf =
  (...names: string[]): Words =>
  (value) =>
    names.filter((_, bit) => (numberIn(value) >>> bit) & 1).join(", ") || "None";
const megahertz: Words = (value) => `${numberIn(value) / 1000} MHz`;

const version: Words = (value) => {
  const number = numberIn(value);
  return `${number >>> 24}.${(number >>> 16) & 0xff}, build ${number & 0xffff}`;
};

const CHANNELS: Record<number, string> = { 1: "Serial", 2: "Parallel", 4: "PS/2", 8: "SCSI", 16: "IDE", 32: "USB" };
const channel: Words = (value) => {
  const number = numberIn(value);
  return `${CHANNELS[number >>> 16] ?? "The vendor's own"}, channel ${number & 0xffff}`;
};

const SHOWN: [id: keyof typeof Attribute, name: string, words: Words][] = [
  ["VENDOR_NAME", "Vendor", text],
  ["VENDOR_IFD_TYPE", "Model", text],
  ["VENDOR_IFD_VERSION", "Version", version],
  ["VENDOR_IFD_SERIAL_NO", "Serial number", text],
  ["CHANNEL_ID", "Attached by", channel],
  ["PROTOCOL_TYPES", "Protocols", anyOf("T=0", "T=1")],
  ["DEFAULT_CLK", "Default clock", megahertz],
  ["MAX_CLK", "Fastest clock", megahertz],
  ["DEFAULT_DATA_RATE", "Default speed", amount("bit/s")],
  ["MAX_DATA_RATE", "Fastest speed", amount("bit/s")],
  ["MAX_IFSD", "Largest block", amount("bytes")],
  ["MAXINPUT", "Longest command", amount("bytes")],
  ["POWER_MGMT_SUPPORT", "Can power a card down", (value) => (numberIn(value) ? "Yes" : "No")],
  ["CHARACTERISTICS", "Mechanics", anyOf("Swallows", "Ejects", "Captures", "Contactless")],
  ["ICC_PRESENCE", "Card", oneOf("Absent", "Present, not swallowed", "Present", "Present", "Confiscated")],
  ["ICC_INTERFACE_STATUS", "Contacts", oneOf("Inactive", "Active")],
  ["ICC_TYPE_PER_ATR", "Kind of card", oneOf("Unknown", "ISO 7816 asynchronous", "ISO 7816 synchronous")],
  ["CURRENT_PROTOCOL_TYPE", "Protocol in use", anyOf("T=0", "T=1")],
  ["CURRENT_CLK", "Clock in use", megahertz],
  ["CURRENT_F", "Clock conversion, F", amount()],
  ["CURRENT_D", "Bit rate adjustment, D", amount()],
  ["CURRENT_N", "Extra guard time, N", amount("etu")],
  ["CURRENT_W", "Work waiting time, W", amount()],
  ["CURRENT_IFSC", "Card's block size", amount("bytes")],
  ["CURRENT_IFSD", "Reader's block size", amount("bytes")],
  ["CURRENT_BWT", "Block waiting time", amount("etu")],
  ["CURRENT_CWT", "Character waiting time", amount("etu")],
  ["CURRENT_EBC_ENCODING", "Error check", oneOf("LRC", "CRC")],
];

const CARD_NEWS: number[] = [SCARD.W_RESET_CARD, SCARD.W_REMOVED_CARD, SCARD.E_READER_UNAVAILABLE];

/** Those that the reader's driver gives. */
export function readAttributes(manager: ResourceManager, reader: string): Promise<ReaderAttribute[]> {
  const card = manager.snapshot().readers.find(({ name }) => name === reader)?.card;
  // Direct access is exclusive, so it is used only where no host can be working.
  const direct = card !== "present" && card !== "unpowered";
  return borrowCard(manager, reader, { label: "Reading attributes", direct }, async (pcsc, { handle }) => {
    const found: ReaderAttribute[] = [];
    for (const [id, name, words] of SHOWN) {
      const value = await pcsc.getAttrib(handle, Attribute[id]).catch((error) => {
        // Drivers have no one code for an attribute that they lack.
        if (!(error instanceof ScardError) || CARD_NEWS.includes(error.code)) throw error;
      });
      if (value?.length) found.push({ id, name, words: words(value), hex: toHex(value) });
    }
    return found;
  });
}
