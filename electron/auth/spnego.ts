// SPNEGO around NTLM: RFC 4178, with the mechListMIC rules of [MS-SPNG] 3.1.5.1.
import { equalBytes } from "../../shared/bytes";
import { ProtocolError } from "../../shared/wire";
import type { Account, AccountName } from "./account";
import { AuthError, LOGON_STATUS, LogonRefused } from "./errors";
import { isNtlm } from "./ntlm/messages";
import { NtlmServer } from "./ntlm/server";
import type { NtlmSession } from "./ntlm/session";
import type { Acceptor, SecurityContext } from "./security-context";
import {
  decodeInit,
  decodeMechTypes,
  decodeResp,
  encodeInit,
  encodeMechTypes,
  encodeResp,
  NEG_STATE,
  NTLM_OID,
} from "./spnego-tokens";

const ONLY_NTLM = encodeMechTypes([NTLM_OID]);

export class SpnegoClient implements SecurityContext {
  session: NtlmSession | null = null;

  constructor(private readonly ntlm: SecurityContext) {}

  step(bytes: Uint8Array | null): Uint8Array | null {
    if (!bytes) return encodeInit({ mechTypes: ONLY_NTLM, token: this.ntlm.step(null) ?? undefined });
    const { state, mech, token, mechListMic } = decodeResp(bytes);
    const keys = this.ntlm.session;
    if (state === NEG_STATE.REJECT || (mech && !equalBytes(mech, NTLM_OID))) {
      throw LogonRefused.of(keys ? "wrong-password" : "kerberos-only");
    }
    if (!keys) {
      if (!token) throw new ProtocolError("the SPNEGO reply holds no NTLM challenge");
      const reply = this.ntlm.step(token);
      const { session } = this.ntlm;
      return encodeResp({ token: reply, mechListMic: session?.hadMic ? session.signMechList(ONLY_NTLM) : undefined });
    }
    if (state !== NEG_STATE.COMPLETED || this.session) throw new ProtocolError("a SPNEGO reply is out of order");
    // With one mechanism on offer there was no choice to tamper with, so the server's MIC is optional.
    if (mechListMic) keys.verifyMechList(ONLY_NTLM, mechListMic);
    this.session = keys;
    return null;
  }
}

class SpnegoServer implements Acceptor {
  session: NtlmSession | null = null;
  #offer: { mechTypes: Uint8Array; ntlmFirst: boolean } | null = null;

  constructor(private readonly ntlm: Acceptor) {}

  get claimed(): AccountName | null {
    return this.ntlm.claimed;
  }

  step(bytes: Uint8Array | null): Uint8Array {
    if (!bytes) throw new ProtocolError("a SPNEGO token is missing");
    if (!this.#offer) return this.#select(bytes);
    const { mechTypes, ntlmFirst } = this.#offer;
    const { token = null, mechListMic } = decodeResp(bytes);
    const reply = this.ntlm.step(token);
    const keys = this.ntlm.session;
    if (!keys) return encodeResp({ state: NEG_STATE.INCOMPLETE, token: reply });

    if (mechListMic) keys.verifyMechList(mechTypes, mechListMic);
    else if (keys.hadMic || !ntlmFirst) throw new AuthError("the client did not sign its list of mechanisms");
    this.session = keys;
    return encodeResp({ state: NEG_STATE.COMPLETED, mechListMic: mechListMic && keys.signMechList(mechTypes) });
  }

  #select(bytes: Uint8Array): Uint8Array {
    const { mechTypes, token } = decodeInit(bytes);
    const place = decodeMechTypes(mechTypes).findIndex((oid) => equalBytes(oid, NTLM_OID));
    if (place < 0)
      throw new AuthError("the client offers only Kerberos, and Cardbridge takes NTLM", LOGON_STATUS.NOT_SUPPORTED);
    this.#offer = { mechTypes: Uint8Array.from(mechTypes), ntlmFirst: place === 0 };
    // An optimistic token for another mechanism is dropped, and the client starts NTLM in its next.
    if (place > 0) return encodeResp({ state: NEG_STATE.REQUEST_MIC, mech: NTLM_OID });
    return encodeResp({ state: NEG_STATE.INCOMPLETE, mech: NTLM_OID, token: token && this.ntlm.step(token) });
  }
}

/** The server for a client whose first token is `firstToken`: bare NTLM, or NTLM in SPNEGO. */
export function acceptorFor(firstToken: Uint8Array, accounts: readonly Account[]): Acceptor {
  const ntlm = new NtlmServer(accounts);
  return isNtlm(firstToken) ? ntlm : new SpnegoServer(ntlm);
}
