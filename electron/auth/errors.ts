import { hex32 } from "../../shared/bytes";
import { UserError } from "../../shared/errors";

/** The NTSTATUS values that our servers send. */
export const LOGON_STATUS = { LOGON_FAILURE: 0xc000006d, NOT_SUPPORTED: 0xc00000bb } as const;

/** A peer could not be authenticated, or would not meet our terms. The message is a clause. */
export class AuthError extends Error {
  override name = "AuthError";

  constructor(
    cause: string,
    /** What a server tells its client. */
    readonly status: number = LOGON_STATUS.LOGON_FAILURE,
  ) {
    super(cause);
  }
}

/** FreeRDP's server sends a Win32 error in this form. */
const win32 = (code: number) => 0xc0070000 + code;

/** [MS-ERREF] 2.1.1, 2.2 and 2.3.1 */
const REFUSALS = {
  "wrong-password": {
    codes: [0xc000006d, 0xc000006a, 0xc0000064, 0x8009030c, win32(1326)],
    text: "The host refused the user name or password. Check both, and write a domain account as DOMAIN\\name.",
  },
  "password-expired": {
    codes: [0xc0000071, 0xc0000224, win32(1330), win32(1907)],
    text: "The account's password has expired or must be changed. Change it at a computer of the domain, then try again.",
  },
  "account-locked": {
    codes: [0xc0000234, win32(1909)],
    text: "The account is locked after too many wrong passwords. Wait for the lock to end, or ask an administrator to unlock it.",
  },
  "account-disabled": {
    codes: [0xc0000072, 0xc0000193, win32(1331), win32(1793)],
    text: "The account is disabled or has expired. Ask an administrator to enable it.",
  },
  "not-allowed": {
    codes: [0xc000006f, 0xc0000070, 0xc000015b, 0xc0000022, win32(5), win32(1385)],
    text: "The password is right, but the account may not log on to this host from here or at this time. Ask an administrator to allow it, such as through the Remote Desktop Users group.",
  },
  "account-restricted": {
    codes: [0xc000006e, win32(1327)],
    text: "The host will not take this account over NTLM, as happens for Protected Users and for an empty password. Use another account, or a Kerberos client on `cardbridge pcsc-socket`.",
  },
  "kerberos-only": {
    codes: [0xc0000418, 0xc00000bb, 0x80090302, win32(1937)],
    text: "The host accepts only Kerberos, and Cardbridge logs on with NTLM. Run FreeRDP or Remmina on `cardbridge pcsc-socket` instead, or allow NTLM on that host.",
  },
  "smart-card-only": {
    codes: [0xc00002fa, 0x8009033e, win32(1264)],
    text: "The account must log on with a smart card, and Cardbridge's NLA needs a password. Run FreeRDP with smart-card logon on `cardbridge pcsc-socket` instead.",
  },
  "no-domain-controller": {
    codes: [0xc000005e, 0xc000018d, 0x80090311, win32(1311)],
    text: "The host cannot reach a domain controller to check the password. Try a local account, or ask an administrator.",
  },
} as const;

export type RefusalKind = keyof typeof REFUSALS;

/** A host has refused our logon. Trying again with the same password could lock the account. */
export class LogonRefused extends UserError {
  constructor(
    readonly kind: RefusalKind | "other",
    /** As the host sent it, or the usual one of its kind. */
    readonly status: number,
    text: string,
  ) {
    super(text);
  }

  static of(kind: RefusalKind): LogonRefused {
    return new LogonRefused(kind, REFUSALS[kind].codes[0], REFUSALS[kind].text);
  }

  static fromStatus(status: number): LogonRefused {
    for (const [kind, { codes, text }] of Object.entries(REFUSALS)) {
      if (codes.some((code) => code === status)) return new LogonRefused(kind as RefusalKind, status, text);
    }
    const text = `The host refused the logon with the status ${hex32(status)}. Check the user name and password, and the host's security log.`;
    return new LogonRefused("other", status, text);
  }
}

/** Before CredSSP 6, and in some hosts since, closing the connection is the only way to say no. A cut link looks the same. */
export class LogonCutShort extends LogonRefused {
  constructor() {
    const { codes, text } = REFUSALS["wrong-password"];
    super("wrong-password", codes[0], `${text} If both are right, the link was cut during the logon: connect again.`);
  }
}
