import type { AttemptSnapshot, HostStepId } from "../../../shared/checks";
import type { Wanted } from "../../../shared/connection";

/** What a failed attempt wants of the user. */
export function wantedAfterAttempt({ steps, ended }: AttemptSnapshot, hasAccount: boolean): Wanted {
  if (ended) return ended.wanted ?? null;
  const failed = (step: HostStepId) => steps.some(({ id, outcome }) => id === step && outcome === "failed");
  if (!failed("logon") || failed("channel")) return null;
  // A host without NLA says no by saying nothing, as does one that is slow or takes no devices.
  return hasAccount ? "password-again" : "account";
}
