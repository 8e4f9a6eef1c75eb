import type { AttemptSnapshot } from "../../../shared/checks";
import type { Wanted } from "../../../shared/connection";

/** What a failed attempt wants of the user. */
export function wantedAfterAttempt({ steps, ended }: AttemptSnapshot, hasAccount: boolean): Wanted {
  if (ended) return ended.wanted ?? null;
  // A host without NLA says no by keeping the connection at its logon screen.
  if (!steps.some(({ id, outcome }) => id === "logon" && outcome === "failed")) return null;
  return hasAccount ? "password" : "account";
}
