import type { CardSnapshot } from "../../../shared/cards/card";
import { MAX_PIN_LENGTH, MIN_PIN_LENGTH, pinProblem } from "../../../shared/cards/pin-policy";
import { UserError } from "../../../shared/errors";
import { secretBytes } from "./inputs";

/** The card enforces its policy too, but cannot say which rule was broken. */
export function checkNextPin({ type, pinPolicy }: CardSnapshot, typed: string): Uint8Array {
  const pin = secretBytes(typed);
  const [least, most] = type === "piv" ? [6, 8] : [MIN_PIN_LENGTH, MAX_PIN_LENGTH];
  const fits = pin.length >= least && pin.length <= most;
  const problem =
    (pinPolicy && pinProblem(pin, pinPolicy)) ?? (fits ? null : `must be ${least} to ${most} characters long`);
  if (problem) throw new UserError(`The new PIN ${problem}. Choose another.`);
  return pin;
}
