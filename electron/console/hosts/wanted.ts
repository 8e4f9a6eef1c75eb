// What a failed connection wants of the user. Its snapshot has only the sentence, so that is compared with its source.
import type { Wanted } from "../../../shared/bridge/hosts";
import type { AttemptSnapshot } from "../../../shared/checks";
import { LogonRefused, type RefusalKind } from "../../auth/errors";
import { FAILURE } from "../../rdp/protocol/negotiation";
import { NegotiationRefused } from "../../rdp/transport/dial-host";

const PASSWORD_REFUSALS: RefusalKind[] = ["wrong-password", "password-expired", "account-locked", "account-disabled"];

export function wantedAfter(reason: string | undefined, address: string): Wanted {
  if (reason === new NegotiationRefused(FAILURE.HYBRID_REQUIRED_BY_SERVER, address).message) return "account";
  return PASSWORD_REFUSALS.some((kind) => reason === LogonRefused.of(kind).message) ? "password" : null;
}

export function wantedAfterAttempt({ steps, ended }: AttemptSnapshot, address: string, hasAccount: boolean): Wanted {
  // A host without NLA says no by keeping the connection at its logon screen.
  if (!ended && steps.some(({ id, outcome }) => id === "logon" && outcome === "failed")) {
    return hasAccount ? "password" : "account";
  }
  return wantedAfter(ended?.reason, address);
}
