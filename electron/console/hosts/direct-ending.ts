import type { Ended, SavedHost } from "../../../shared/bridge/hosts";
import type { Wanted } from "../../../shared/connection";
import type { ClientExit } from "./launch";

/** xfreerdp's exit codes for a session that was disconnected, logged off, timed out or taken over. */
const ORDINARY_EXITS = [0, 2, 3, 4, 5, 11, 12];

/** Why a client that went straight to the host has ended. Only the client knows, so its own words are read. */
export function directEnding(
  name: string,
  { address, logon }: Pick<SavedHost, "address" | "logon">,
  { code, cause, freerdpError }: ClientExit,
): Omit<Ended, "at"> & { wanted: Wanted } {
  const failure = (reason: string, wanted: Wanted = null) => ({ failed: true, reason, wanted });
  if (ORDINARY_EXITS.includes(code ?? -1) || freerdpError === "CONNECT_CANCELLED") {
    return { failed: false, reason: `${name} has ended.`, wanted: null };
  }
  if (/LOGON_FAILURE|AUTHENTICATION_FAILED|PASSWORD|ACCOUNT_/.test(freerdpError ?? "")) {
    const secret = logon === "smartcard" ? "PIN" : "password";
    return failure(
      `The host refused ${name}'s logon (${freerdpError}). Check the user name and ${secret}.`,
      "password",
    );
  }
  if (freerdpError === "TLS_CONNECT_FAILED") {
    return failure(
      `${name} did not accept the certificate of ${address} or of its gateway. Add their authority to this computer's, or use Remmina, which can ask about a certificate.`,
    );
  }
  if (freerdpError === "CONNECT_TRANSPORT_FAILED") {
    const hint = logon === "none" ? "" : ", which is also how some hosts refuse a logon";
    return failure(`The link from ${name} to ${address} was cut${hint}. Check the account and your network.`);
  }
  const remedy = logon === "kerberos" ? "Kerberos needs FreeRDP 3 and a reachable KDC." : "Check the host's settings.";
  return failure(`${name} has ended (${freerdpError ?? cause}). ${remedy}`);
}
