// What a requestor tells its user when a target does not do as asked.
import { hex32 } from "../../../shared/bytes";
import { ERROR_WORDS, Hresult, type ManagerError } from "../../../shared/cards/tpmvsc";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import { type AccountName, formatAccountName } from "../../auth/account";
import { LogonRefused } from "../../auth/errors";
import { type Address, formatAddress, unknownName } from "../../net/address";
import { COM_STATUS } from "../com/structures";
import { FAULT, RpcFault } from "../rpc/interface";

/** A create or a destroy that did not happen, or may not have. */
export class RemoteCardError extends UserError {
  override name = "RemoteCardError";

  constructor(
    message: string,
    /** `refused` is the logon. With `unknown`, the request went out and no result came. */
    readonly kind: "unreachable" | "refused" | "failed" | "cancelled" | "unknown",
    readonly hresult: number | null = null,
  ) {
    super(message);
  }
}

const REMEDIES: Record<number, string> = {
  [Hresult.E_INVALIDARG]: "Check the name, the PIN and the PIN policy.",
  [Hresult.E_NOT_FOUND]: "Check the instance id.",
  [Hresult.TBS_E_TPM_NOT_FOUND]: "It has no TPM that is ready.",
  [COM_STATUS.E_ACCESSDENIED]: "Use an account that is an administrator there.",
};

/** For an HRESULT from the method itself. `description` is the target's own sentence. */
export function targetFailed(
  machine: Address,
  result: number,
  description: string | null,
  reported: ManagerError | null,
) {
  const cause = reported === null ? "The request failed" : ERROR_WORDS[reported];
  const words = description ?? `${cause} (${hex32(result)}). ${REMEDIES[result] ?? "See that machine's event log."}`;
  return new RemoteCardError(`${formatAddress(machine)} says: ${words}`, "failed", result);
}

/** For whatever goes wrong before the request is sent, or keeps it from running. */
export function notServed(
  { machine, account }: { machine: Address; account: AccountName },
  error: unknown,
): RemoteCardError {
  const target = formatAddress(machine);
  if (error instanceof LogonRefused) {
    const words =
      error.kind === "kerberos-only"
        ? `${target} accepts only Kerberos, and Cardbridge logs on with NTLM. Allow NTLM on that machine.`
        : `${target} refused the user name or password of ${formatAccountName(account)}. Check both, and write a domain account as DOMAIN\\name.`;
    return new RemoteCardError(words, "refused");
  }
  if (error instanceof RpcFault) return faulted(target, error.status);
  return new RemoteCardError(unreachable(machine, error), "unreachable");
}

/** For whatever goes wrong once the request may be running. */
export function outcomeUnknown(machine: Address, error: unknown): RemoteCardError {
  const status = error instanceof RpcFault ? error.status : null;
  const cause =
    status === null ? "did not answer the request" : `broke off the request with the status ${hex32(status)}`;
  const words = `${formatAddress(machine)} ${cause}, so it may or may not be done. List the cards there before you try again.`;
  return new RemoteCardError(words, "unknown", status);
}

function faulted(target: string, status: number): RemoteCardError {
  const failed = (words: string) => new RemoteCardError(`${target} ${words}`, "failed", status);
  switch (status) {
    case FAULT.ACCESS_DENIED:
    case COM_STATUS.E_ACCESSDENIED:
      return failed("does not let this account manage its cards. Use a domain account that is an administrator there.");
    case FAULT.UNKNOWN_INTERFACE:
    case COM_STATUS.E_NOINTERFACE:
    case COM_STATUS.REGDB_E_CLASSNOTREG:
      return failed("has no virtual smart card manager. Run cardbridge agent there, and name its port.");
    default:
      return failed(`refused the request with the status ${hex32(status)}. See its audit or event log.`);
  }
}

function unreachable(machine: Address, error: unknown): string {
  const target = formatAddress(machine);
  const code = errnoOf(error);
  const unknown = unknownName(machine, code);
  if (unknown) return unknown;
  switch (code) {
    case "ECONNREFUSED":
      return `${target} refused the connection. Start cardbridge agent there, or check the port.`;
    case undefined:
      return `${target} did not answer as a DCOM server does: ${messageOf(error)}. Check the address and the port.`;
    default:
      return `${target} cannot be reached (${code}). Check your network, and that its firewall lets DCOM in.`;
  }
}
