// [MS-TPMVSC] 2.2.2.1. A problem is a clause, for the caller to put after the parameter's name.
import { WireReader, WireWriter } from "../wire";
import type { CharacterRule, PinPolicy } from "./card";

export const MIN_PIN_LENGTH = 4;
export const MAX_PIN_LENGTH = 127;
const POLICY_BYTES = 32;
const RESERVED = 1;

/** In the order of SmartCardPinCharacterPolicyOption. */
export const CHARACTER_RULES = ["allowed", "required", "disallowed"] as const satisfies CharacterRule[];

/** In the order of the wire. */
const CLASSES = ["uppercase", "lowercase", "digits", "special", "other"] as const;
type CharacterClass = (typeof CLASSES)[number];

const CLASS_NAMES: Record<CharacterClass, string> = {
  uppercase: "an upper-case letter",
  lowercase: "a lower-case letter",
  digits: "a digit",
  special: "a special character",
  other: "a character outside printable ASCII",
};

function classOf(byte: number): CharacterClass {
  if (byte >= 0x41 && byte <= 0x5a) return "uppercase";
  if (byte >= 0x61 && byte <= 0x7a) return "lowercase";
  if (byte >= 0x30 && byte <= 0x39) return "digits";
  return byte >= 0x20 && byte <= 0x7e ? "special" : "other";
}

/** Why the policy refuses the PIN, such as "must contain a digit", or null. It tells nothing more of the PIN. */
export function pinProblem(pin: Uint8Array, policy: PinPolicy): string | null {
  const { minLength, maxLength } = policy;
  if (pin.length < minLength || pin.length > maxLength) {
    return `must be ${minLength === maxLength ? minLength : `${minLength} to ${maxLength}`} characters long`;
  }
  const present = new Set(Array.from(pin, classOf));
  for (const name of CLASSES) {
    if (policy[name] === "required" && !present.has(name)) return `must contain ${CLASS_NAMES[name]}`;
    if (policy[name] === "disallowed" && present.has(name)) return `must not contain ${CLASS_NAMES[name]}`;
  }
  return null;
}

/** Which rule of [MS-TPMVSC] 3.3.4.1 the policy itself breaks, or null. */
export function policyProblem(policy: PinPolicy): string | null {
  for (const name of ["minLength", "maxLength"] as const) {
    const length = policy[name];
    if (!Number.isInteger(length) || length < MIN_PIN_LENGTH || length > MAX_PIN_LENGTH) {
      return `has a ${name} of ${length}, which must be ${MIN_PIN_LENGTH} to ${MAX_PIN_LENGTH}`;
    }
  }
  if (policy.maxLength < policy.minLength) return "has a maxLength below its minLength";
  const unknown = CLASSES.find((name) => !CHARACTER_RULES.includes(policy[name]));
  return unknown ? `has an unknown option for ${unknown}` : null;
}

export function encodePinPolicy(policy: PinPolicy): Uint8Array {
  const writer = new WireWriter().u32(RESERVED).u32(policy.minLength).u32(policy.maxLength);
  for (const name of CLASSES) writer.u32(CHARACTER_RULES.indexOf(policy[name]));
  return writer.finish();
}

/** Throws ProtocolError for any policy that a target must refuse. */
export function decodePinPolicy(bytes: Uint8Array): PinPolicy {
  const reader = new WireReader(bytes, "the PIN policy");
  if (bytes.length !== POLICY_BYTES) throw reader.error(`is ${bytes.length} bytes long, and must be ${POLICY_BYTES}`);
  if (reader.u32() !== RESERVED) throw reader.error(`has a Reserved field that is not ${RESERVED}`);
  const rule = (name: CharacterClass) => {
    const option = CHARACTER_RULES[reader.u32()];
    if (!option) throw reader.error(`has an unknown option for ${name}`);
    return option;
  };
  const policy = {
    minLength: reader.u32(),
    maxLength: reader.u32(),
    uppercase: rule("uppercase"),
    lowercase: rule("lowercase"),
    digits: rule("digits"),
    special: rule("special"),
    other: rule("other"),
  };
  const problem = policyProblem(policy);
  if (problem) throw reader.error(problem);
  return policy;
}
