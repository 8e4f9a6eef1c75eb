// Commands and status words by their names in ISO 7816-4 and 7816-8.
import { toHex } from "../bytes";

const INSTRUCTIONS: Record<number, string> = {
  4: "DEACTIVATE FILE",
  12: "ERASE RECORD",
  14: "ERASE BINARY",
  32: "VERIFY",
  33: "VERIFY",
  34: "MANAGE SECURITY ENVIRONMENT",
  36: "CHANGE REFERENCE DATA",
  38: "DISABLE VERIFICATION",
  40: "ENABLE VERIFICATION",
  42: "PERFORM SECURITY OPERATION",
  44: "RESET RETRY COUNTER",
  68: "ACTIVATE FILE",
  70: "GENERATE KEY PAIR",
  71: "GENERATE KEY PAIR",
  112: "MANAGE CHANNEL",
  130: "EXTERNAL AUTHENTICATE",
  132: "GET CHALLENGE",
  134: "GENERAL AUTHENTICATE",
  135: "GENERAL AUTHENTICATE",
  136: "INTERNAL AUTHENTICATE",
  164: "SELECT",
  176: "READ BINARY",
  177: "READ BINARY",
  178: "READ RECORD",
  179: "READ RECORD",
  192: "GET RESPONSE",
  194: "ENVELOPE",
  195: "ENVELOPE",
  202: "GET DATA",
  203: "GET DATA",
  208: "WRITE BINARY",
  210: "WRITE RECORD",
  214: "UPDATE BINARY",
  215: "UPDATE BINARY",
  218: "PUT DATA",
  219: "PUT DATA",
  220: "UPDATE RECORD",
  224: "CREATE FILE",
  226: "APPEND RECORD",
  228: "DELETE FILE",
  230: "TERMINATE DF",
  232: "TERMINATE EF",
};

const STATUS_WORDS: Record<number, string> = {
  36864: "OK",
  25218: "end of file",
  25219: "file deactivated",
  25344: "not verified",
  25985: "memory failure",
  26368: "wrong length",
  26753: "channel not supported",
  26754: "secure messaging not supported",
  26755: "last command of a chain expected",
  26756: "chaining not supported",
  27010: "not allowed without authentication",
  27011: "blocked",
  27012: "reference data not usable",
  27013: "conditions of use not met",
  27014: "no file selected",
  27264: "wrong data",
  27265: "function not supported",
  27266: "not found",
  27267: "record not found",
  27268: "no room",
  27270: "wrong P1 or P2",
  27272: "data not found",
  27273: "file exists",
  27392: "wrong parameters",
  27904: "instruction not supported",
  28160: "class not supported",
  28416: "card error",
};

/** Undefined for a proprietary class, whose instructions mean what the card says. */
export function instructionName(cla: number, ins: number): string | undefined {
  return cla < 0x80 ? INSTRUCTIONS[ins] : undefined;
}

/** `63C2 2 tries left` */
export function statusWordText(statusWord: number): string {
  const digits = toHex(Uint8Array.of(statusWord >> 8, statusWord));
  const low = statusWord & 0xff;
  let meaning = STATUS_WORDS[statusWord];
  if (statusWord >> 8 === 0x61) meaning = `${low || 256} more bytes`;
  else if (statusWord >> 8 === 0x6c) meaning = `ask for ${low || 256} bytes`;
  else if (statusWord >> 4 === 0x63c) meaning = `${low & 0xf} ${(low & 0xf) === 1 ? "try" : "tries"} left`;
  return meaning ? `${digits} ${meaning}` : digits;
}
