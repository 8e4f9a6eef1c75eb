// Commands and status words by their names in ISO 7816-4 and 7816-8.
import type { Application } from "./aids";
import { hexOf, type Names } from "./card-names";

const INSTRUCTIONS: Names = {
  "04": "DEACTIVATE FILE",
  "0C": "ERASE RECORD",
  "0E": "ERASE BINARY",
  "20": "VERIFY",
  "21": "VERIFY",
  "22": "MANAGE SECURITY ENVIRONMENT",
  "24": "CHANGE REFERENCE DATA",
  "26": "DISABLE VERIFICATION",
  "28": "ENABLE VERIFICATION",
  "2A": "PERFORM SECURITY OPERATION",
  "2C": "RESET RETRY COUNTER",
  "44": "ACTIVATE FILE",
  "46": "GENERATE KEY PAIR",
  "47": "GENERATE KEY PAIR",
  "70": "MANAGE CHANNEL",
  "82": "EXTERNAL AUTHENTICATE",
  "84": "GET CHALLENGE",
  "86": "GENERAL AUTHENTICATE",
  "87": "GENERAL AUTHENTICATE",
  "88": "INTERNAL AUTHENTICATE",
  A4: "SELECT",
  B0: "READ BINARY",
  B1: "READ BINARY",
  B2: "READ RECORD",
  B3: "READ RECORD",
  C0: "GET RESPONSE",
  C2: "ENVELOPE",
  C3: "ENVELOPE",
  CA: "GET DATA",
  CB: "GET DATA",
  D0: "WRITE BINARY",
  D2: "WRITE RECORD",
  D6: "UPDATE BINARY",
  D7: "UPDATE BINARY",
  DA: "PUT DATA",
  DB: "PUT DATA",
  DC: "UPDATE RECORD",
  E0: "CREATE FILE",
  E2: "APPEND RECORD",
  E4: "DELETE FILE",
  E6: "TERMINATE DF",
  E8: "TERMINATE EF",
  "0F": "ERASE BINARY",
  A0: "SEARCH BINARY",
  A1: "SEARCH BINARY",
  A2: "SEARCH RECORD",
  D1: "WRITE BINARY",
  DD: "UPDATE RECORD",
  FE: "TERMINATE CARD USAGE",
};

const YUBICO_INSTRUCTIONS: Names = {
  F6: "MOVE KEY",
  F7: "GET METADATA",
  F8: "GET SERIAL",
  F9: "ATTEST",
  FA: "SET PIN RETRIES",
  FB: "RESET PIV",
  FD: "GET VERSION",
  FE: "IMPORT KEY",
  FF: "SET MANAGEMENT KEY",
};

/** GlobalPlatform, GSM and PC/SC part 3 give these the same meaning in their own classes. */
const BORROWED = new Set([0xa4, 0xb0, 0xb2, 0xc0, 0xca, 0xcb]);
const BORROWING_CLASSES = new Set([0x80, 0xa0, 0xff]);

const STATUS_WORDS: Names = {
  "9000": "OK",
  "6282": "end of file",
  "6283": "file deactivated",
  "6300": "not verified",
  "6581": "memory failure",
  "6700": "wrong length",
  "6881": "channel not supported",
  "6882": "secure messaging not supported",
  "6883": "last command of a chain expected",
  "6884": "chaining not supported",
  "6982": "not allowed without authentication",
  "6983": "blocked",
  "6984": "reference data not usable",
  "6985": "conditions of use not met",
  "6986": "no file selected",
  "6A80": "wrong data",
  "6A81": "function not supported",
  "6A82": "not found",
  "6A83": "record not found",
  "6A84": "no room",
  "6A86": "wrong P1 or P2",
  "6A88": "data not found",
  "6A89": "file exists",
  "6B00": "wrong parameters",
  "6D00": "instruction not supported",
  "6E00": "class not supported",
  "6F00": "card error",
  "6200": "warning",
  "6281": "data may be corrupt",
  "6284": "file control data is malformed",
  "6285": "file terminated",
  "6381": "file full",
  "6400": "could not be carried out",
  "6401": "immediate response required",
  "6500": "failed, and memory changed",
  "6600": "security fault",
  "6800": "class function not supported",
  "6900": "not allowed",
  "6981": "wrong kind of file",
  "6987": "secure messaging objects missing",
  "6988": "secure messaging objects wrong",
  "6999": "application could not be selected",
  "6A00": "wrong parameters",
  "6A85": "length does not fit the TLV data",
  "6A87": "length does not fit P1 and P2",
  "6A8A": "name exists",
};

/** Undefined where only the card knows, as in a proprietary class. */
export function instructionName(cla: number, ins: number, application: Application = null): string | undefined {
  if (cla >= 0x80 && !(BORROWING_CLASSES.has(cla) && BORROWED.has(ins))) return undefined;
  return (application === "piv" ? YUBICO_INSTRUCTIONS[hexOf(ins)] : undefined) ?? INSTRUCTIONS[hexOf(ins)];
}

export const triesLeft = (count: number) => `${count || "no"} ${count === 1 ? "try" : "tries"} left`;

/** What it means after any command. `statusInContext` knows more. */
export function statusWordMeaning(statusWord: number): string | undefined {
  const low = statusWord & 0xff;
  if (statusWord >> 8 === 0x61) return `${low || 256} more ${low === 1 ? "byte" : "bytes"}`;
  if (statusWord >> 8 === 0x6c) return `ask for ${low || 256} ${low === 1 ? "byte" : "bytes"}`;
  return statusWord >> 4 === 0x63c ? triesLeft(low & 0xf) : STATUS_WORDS[hexOf(statusWord, 2)];
}

/** `63C2 2 tries left` */
export function statusWordText(statusWord: number): string {
  const meaning = statusWordMeaning(statusWord);
  return meaning ? `${hexOf(statusWord, 2)} ${meaning}` : hexOf(statusWord, 2);
}
