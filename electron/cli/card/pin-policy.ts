import type { PinPolicy } from "../../../shared/cards/card";
import { CHARACTER_RULES, MAX_PIN_LENGTH } from "../../../shared/cards/pin-policy";
import { UserError } from "../../../shared/errors";

const LENGTHS = new Map([
  ["minlen", "minLength"],
  ["maxlen", "maxLength"],
] as const);
const CLASSES = new Map([
  ["uppercase", "uppercase"],
  ["lowercase", "lowercase"],
  ["digits", "digits"],
  ["specialchars", "special"],
  ["otherchars", "other"],
] as const);
const entryOf = <Value>(table: Map<string, Value>, word: string) => table.get(word);

/** tpmvscmgr's words, as separate arguments or as one: `minlen 6 digits REQUIRED`. */
export function parsePinPolicy(args: string[], defaultMinimum: number): PinPolicy {
  const words = args.flatMap((arg) => arg.toLowerCase().split(/[\s,=]+/)).filter((word) => word !== "");
  const policy: PinPolicy = {
    minLength: defaultMinimum,
    maxLength: MAX_PIN_LENGTH,
    uppercase: "allowed",
    lowercase: "allowed",
    digits: "allowed",
    special: "allowed",
    other: "allowed",
  };
  for (let at = 0; at < words.length; at += 2) {
    const [word = "", value = ""] = words.slice(at);
    const [length, characters] = [entryOf(LENGTHS, word), entryOf(CLASSES, word)];
    const rule = CHARACTER_RULES.find((known) => known === value);
    if (length && /^\d{1,9}$/.test(value)) policy[length] = Number(value);
    else if (characters && rule) policy[characters] = rule;
    else if (length) throw new UserError(`In the PIN policy, ${word} takes a number.`);
    else if (characters) throw new UserError(`In the PIN policy, ${word} takes ALLOWED, DISALLOWED or REQUIRED.`);
    else {
      const known = [...LENGTHS.keys(), ...CLASSES.keys()].join(", ");
      throw new UserError(`The PIN policy has the unknown word "${word}". Use ${known}.`);
    }
  }
  return policy;
}
