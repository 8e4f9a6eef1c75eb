import { ProtocolError } from "../../../shared/wire";
import { type Account, type AccountName, isSameUser } from "../../auth/account";
import { AuthError } from "../../auth/errors";
import { NtlmServer } from "../../auth/ntlm/server";
import type { Acceptor } from "../../auth/security-context";
import { acceptorFor } from "../../auth/spnego";
import { LIMITS } from "../limits";
import type { Sealing } from "./fragments";
import { FAULT, RpcFault } from "./interface";
import { AUTH_TYPE, type Auth, PACKET_PRIVACY } from "./pdu";

export interface Logon extends Sealing {
  account: Account;
}

/** The security contexts of one connection to a server, [MS-RPCE] 3.3.1.5.2 and 3.3.1.5.4. */
export class Logons {
  /** Who the client last said it is. */
  claimed: AccountName | null = null;
  readonly #contexts = new Map<number, { type: number; acceptor: Acceptor; logon: Logon | null }>();

  constructor(private readonly accounts: readonly Account[]) {}

  /** Some logon is complete. */
  get any(): boolean {
    return [...this.#contexts.values()].some(({ logon }) => logon);
  }

  isComplete(contextId: number): boolean {
    return !!this.#contexts.get(contextId)?.logon;
  }

  /** Takes one leg of a handshake, and gives the token that answers it. */
  step(auth: Auth): Uint8Array | null {
    const { type, contextId, token } = auth;
    requirePrivacy(auth);
    const context = this.#contexts.get(contextId) ?? this.#begin(auth);
    if (context.type !== type) throw new ProtocolError("a logon changed its provider");
    const { acceptor } = context;
    try {
      const reply = acceptor.step(token);
      const { session, claimed } = acceptor;
      const account = claimed && this.accounts.find((known) => isSameUser(known, claimed));
      if (session && account) context.logon = { type, contextId, session, account };
      return reply;
    } finally {
      this.claimed = acceptor.claimed ?? this.claimed;
    }
  }

  /** The logon under which a request says that it is sealed. */
  of(auth: Auth): Logon {
    requirePrivacy(auth);
    const logon = this.#contexts.get(auth.contextId)?.logon;
    if (logon?.type !== auth.type) throw new AuthError("the client made a request before its logon");
    return logon;
  }

  #begin({ type, contextId, token }: Auth) {
    if (type !== AUTH_TYPE.NTLM && type !== AUTH_TYPE.SPNEGO)
      throw new RpcFault(FAULT.UNKNOWN_AUTHN_SERVICE, `the client's security provider ${type} is not NTLM or SPNEGO`);
    if (this.#contexts.size >= LIMITS.securityContexts)
      throw new ProtocolError(`a connection is past the limit of ${LIMITS.securityContexts} logons`);
    const acceptor = type === AUTH_TYPE.NTLM ? new NtlmServer(this.accounts) : acceptorFor(token, this.accounts);
    const context = { type, acceptor, logon: null as Logon | null };
    this.#contexts.set(contextId, context);
    return context;
  }
}

function requirePrivacy({ level }: Auth): void {
  if (level !== PACKET_PRIVACY)
    throw new AuthError(`the client uses authentication level ${level}, not packet privacy`);
}
