import type { Wanted } from "../../../shared/connection";
import { LogonCutShort, LogonRefused } from "../../auth/errors";
import { FAILURE } from "../protocol/negotiation";
import { NegotiationRefused } from "./dial-host";

const PASSWORD_REFUSALS: LogonRefused["kind"][] = [
  "wrong-password",
  "password-expired",
  "account-locked",
  "account-disabled",
];

/** What a connection that failed with `error` wants of the user. */
export function wantedAfter(error: unknown): Wanted {
  if (error instanceof NegotiationRefused && error.failureCode === FAILURE.HYBRID_REQUIRED_BY_SERVER) return "account";
  if (error instanceof LogonCutShort) return "password-again";
  return error instanceof LogonRefused && PASSWORD_REFUSALS.includes(error.kind) ? "password" : null;
}
