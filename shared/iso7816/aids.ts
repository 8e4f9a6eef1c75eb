// Application identifiers, and which application a SELECT leaves in charge.
import { toHex } from "../bytes";
import { type Command, channelOf } from "./apdu";

/** What decides a command's meaning. `other` is one whose commands we do not know; null is "no SELECT seen". */
export type Application = "piv" | "gids" | "other" | null;

/** By prefix, the more specific first. */
const AIDS: [prefix: string, name: string, application?: Application][] = [
  ["A00000030800002000", "Derived PIV", "piv"],
  ["A000000308", "PIV", "piv"],
  ["A00000039742544659", "GIDS", "gids"],
  ["A0000003974349445F0100", "Windows plug and play"],
  ["A000000063504B43532D3135", "PKCS #15"],
  ["A000000177504B43532D3135", "Belgian eID"],
  ["D23300000045737445494420763335", "Estonian eID"],
  ["F043617264627269646765", "Cardbridge test card"],
  ["D27600012401", "OpenPGP"],
  ["A0000006472F0001", "FIDO"],
  ["A000000527471117", "YubiKey management"],
  ["A0000005272001", "YubiKey OTP"],
  ["A0000005272101", "YubiKey OATH"],
  ["A000000151000000", "GlobalPlatform card manager"],
  ["A000000003000000", "OpenPlatform card manager"],
  ["A000000116DB00", "CAC capability container"],
  ["A000000079", "CAC"],
  ["A00000000101", "MUSCLE"],
  ["627601FF000000", "CoolKey"],
  ["E82B0601040181C31F0201", "SmartCard-HSM"],
  ["F276A288BCFBA69D34F31001", "IsoApplet"],
  ["A0000000188000000006", "IDPrime"],
  ["A000000167455349474E", "eSign"],
  ["E80704007F00070302", "German eID"],
  ["A0000002471001", "ICAO travel document"],
  ["D2760000850101", "NFC data"],
  ["315041592E5359532E4444463031", "payment directory"],
  ["325041592E5359532E4444463031", "contactless payment directory"],
  ["A0000000031010", "Visa"],
  ["A0000000041010", "Mastercard"],
];

function lookUp(aid: Uint8Array) {
  const digits = toHex(aid.subarray(0, 16));
  return AIDS.find(([prefix]) => digits.startsWith(prefix));
}

/** `PIV` */
export function aidName(aid: Uint8Array): string | undefined {
  return lookUp(aid)?.[1];
}

/** The application on the basic channel after this command. A refused SELECT changes nothing. */
export function applicationAfter(command: Command, statusWord: number | null, before: Application): Application {
  const { cla, ins, p1, data } = command;
  const accepted = statusWord === 0x9000 || (statusWord ?? 0) >> 8 === 0x61;
  if (!accepted || cla >= 0x80 || channelOf(cla) !== 0 || ins !== 0xa4 || p1 !== 0x04) return before;
  return lookUp(data)?.[2] ?? "other";
}

/** With no SELECT seen, as when a card starts in its application, some commands still give it away. */
export function applicationFor({ cla, ins, p1, p2, data }: Command, selected: Application): Application {
  if (channelOf(cla) !== 0) return null;
  if (selected !== null || cla >= 0x80) return selected;
  if (ins === 0xcb || ins === 0xdb) {
    if (data[0] === 0x5c && data[2] === 0x5f && data[3] === 0xc1) return "piv";
    if (p1 === 0xa0 && p2 <= 0x14) return "gids";
  }
  return (ins === 0x87 || ins === 0x47) && p2 >= 0x9a && p2 <= 0x9e ? "piv" : null;
}
