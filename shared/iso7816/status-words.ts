// A status word in the light of the command that it answers.
import type { Command } from "./apdu";
import { statusWordMeaning, triesLeft } from "./apdu-words";

/** `notice` is a refusal that healthy programs get too, as when they probe for an application. */
export type Tone = "ok" | "notice" | "error";

export interface StatusWords {
  /** `wrong, 2 tries left` */
  meaning: string;
  /** A word or two, for a column. */
  result: "Success" | "Wrong PIN" | "Blocked" | "Card refused" | "PIN not sent";
  tone: Tone;
}

/** A command whose data may be masked. */
export type Asked = Pick<Command, "cla" | "ins" | "p1" | "p2"> & { hasData: boolean };

const VERIFYING = new Set([0x20, 0x21]);
/** VERIFY, CHANGE REFERENCE DATA, DISABLE and ENABLE VERIFICATION, RESET RETRY COUNTER */
export const PIN_INSTRUCTIONS = new Set([...VERIFYING, 0x24, 0x26, 0x28, 0x2c]);
const AUTHENTICATING = new Set([0x82, 0x86, 0x87]);
const KEY_INSTRUCTIONS = new Set([...AUTHENTICATING, 0x22, 0x2a, 0x46, 0x47, 0x88]);
const DATA_INSTRUCTIONS = new Set([0xca, 0xcb, 0xda, 0xdb]);

function specialMeaning(statusWord: number, { ins, p1, p2, hasData }: Asked): string | undefined {
  const asksOnly = VERIFYING.has(ins) && !hasData;
  if (statusWord >> 4 === 0x63c) {
    const wrong = asksOnly ? "not verified" : ins === 0x2c ? "wrong PUK" : "wrong";
    return `${wrong}, ${triesLeft(statusWord & 0xf)}`;
  }
  switch (statusWord) {
    case 0x9000:
      return asksOnly && p1 === 0 && p2 !== 0x82 ? "verified" : undefined;
    case 0x6300:
      return hasData && (PIN_INSTRUCTIONS.has(ins) || AUTHENTICATING.has(ins)) ? "wrong" : undefined;
    case 0x6983:
      return ins === 0x2c && p1 < 2 ? "PUK blocked" : undefined;
    case 0x6982:
      if (ins === 0x2a) return "needs the PIN";
      return AUTHENTICATING.has(ins) ? "needs the PIN, or the key is wrong" : undefined;
    case 0x6a80:
      return ins === 0x24 || ins === 0x2c ? "the new value is not acceptable" : undefined;
    case 0x6a82:
      if (ins === 0xa4) return p1 === 0x04 ? "no such application" : "no such file";
      return DATA_INSTRUCTIONS.has(ins) ? "no such object" : undefined;
    case 0x6a88:
      if (PIN_INSTRUCTIONS.has(ins)) return "no such PIN";
      return KEY_INSTRUCTIONS.has(ins) ? "no such key" : DATA_INSTRUCTIONS.has(ins) ? "no such object" : undefined;
    default:
      return undefined;
  }
}

export function statusInContext(statusWord: number, asked: Asked): StatusWords {
  const special = asked.cla < 0x80 ? specialMeaning(statusWord, asked) : undefined;
  const meaning = special ?? statusWordMeaning(statusWord) ?? "unknown status";
  if (statusWord === 0x6983) return { meaning, result: "Blocked", tone: "error" };
  const failedTry = statusWord >> 4 === 0x63c || (statusWord === 0x6300 && PIN_INSTRUCTIONS.has(asked.ins));
  if (failedTry && asked.hasData) return { meaning, result: "Wrong PIN", tone: "error" };
  const sw1 = statusWord >> 8;
  const refused = sw1 >= 0x64 && sw1 <= 0x6f && sw1 !== 0x6c;
  return refused ? { meaning, result: "Card refused", tone: "notice" } : { meaning, result: "Success", tone: "ok" };
}
