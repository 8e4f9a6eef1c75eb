import * as z from "zod";
import { CHARACTER_RULES } from "./pin-policy";

const rule = z.enum(CHARACTER_RULES);

/** The fields of a PinPolicy's schema. A request is stricter about the lengths than a stored card. */
export function pinPolicyFields(length: z.ZodNumber) {
  return {
    minLength: length,
    maxLength: length,
    uppercase: rule,
    lowercase: rule,
    digits: rule,
    special: rule,
    other: rule,
  };
}
