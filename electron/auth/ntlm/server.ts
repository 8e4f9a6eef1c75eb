import { hostname } from "node:os";
import { ProtocolError } from "../../../shared/wire";
import { type Account, type AccountName, isSameUser } from "../account";
import { AuthError, LOGON_STATUS } from "../errors";
import type { Acceptor } from "../security-context";
import { netbiosName, SYSTEM_ENTROPY } from "./client";
import { fileTime, hmacMd5, prove, responseKey, sameSecret, utf16 } from "./keys";
import {
  type Authenticate,
  AV,
  AV_FLAG_MIC,
  avFlagsOf,
  BLOB_HEADER_SIZE,
  decodeAuthenticate,
  decodeAvPairs,
  decodeNegotiate,
  encodeChallenge,
  FLAG,
  MIC_SPAN,
  OFFERED_FLAGS,
  REQUIRED_FLAGS,
} from "./messages";
import { Rc4 } from "./rc4";
import { NtlmSession } from "./session";

const PROOF_SIZE = 16;

function requireStrength(flags: number): void {
  if ((flags & REQUIRED_FLAGS) === REQUIRED_FLAGS) return;
  throw new AuthError("the client does not offer NTLMv2 with 128-bit sealing", LOGON_STATUS.NOT_SUPPORTED);
}

/** [MS-NLMP] 3.2.5.1, with NTLMv2 only. Each instance takes one guess at a password. */
export class NtlmServer implements Acceptor {
  session: NtlmSession | null = null;
  claimed: AccountName | null = null;
  #exchange: { negotiate: Uint8Array; challenge: Uint8Array; serverChallenge: Uint8Array; flags: number } | null = null;

  constructor(
    private readonly accounts: readonly Account[],
    private readonly entropy = SYSTEM_ENTROPY,
  ) {}

  step(token: Uint8Array | null): Uint8Array | null {
    if (!token || this.claimed) throw new ProtocolError("an NTLM message is missing or out of order");
    if (!this.#exchange) return this.#challenge(token);

    const { negotiate, challenge, serverChallenge, flags: offered } = this.#exchange;
    const message = decodeAuthenticate(token);
    this.claimed = { user: message.user, domain: message.domain };
    if (message.user === "") throw new AuthError("the client is anonymous");
    if (message.ntResponse.length < PROOF_SIZE + BLOB_HEADER_SIZE)
      throw new AuthError("the client uses NTLMv1, which is refused");
    const flags = message.flags & offered;
    requireStrength(flags);

    const baseKey = this.#baseKey(message, serverChallenge);
    const sessionKey = flags & FLAG.KEY_EXCH ? new Rc4(baseKey).apply(message.encryptedSessionKey) : baseKey;
    if (sessionKey.length !== 16) throw new AuthError("the client's session key does not have 16 bytes");

    const hasMic =
      (avFlagsOf(decodeAvPairs(message.ntResponse.subarray(PROOF_SIZE + BLOB_HEADER_SIZE))) & AV_FLAG_MIC) !== 0;
    if (hasMic) {
      const withoutMic = new Uint8Array(token).fill(0, MIC_SPAN.start, MIC_SPAN.end);
      if (
        !sameSecret(hmacMd5(sessionKey, negotiate, challenge, withoutMic), token.subarray(MIC_SPAN.start, MIC_SPAN.end))
      ) {
        throw new AuthError("the NTLM handshake was altered on its way");
      }
    }
    this.session = new NtlmSession("server", sessionKey, flags, hasMic);
    return null;
  }

  #challenge(negotiate: Uint8Array): Uint8Array {
    const asked = decodeNegotiate(negotiate);
    requireStrength(asked);
    const flags = ((asked & OFFERED_FLAGS) | FLAG.REQUEST_TARGET | FLAG.TARGET_INFO | FLAG.TARGET_TYPE_SERVER) >>> 0;
    const serverChallenge = this.entropy.random(8);
    const targetName = netbiosName();
    const targetInfo = new Map<number, Uint8Array>([
      [AV.NB_DOMAIN_NAME, utf16(targetName)],
      [AV.NB_COMPUTER_NAME, utf16(targetName)],
      [AV.DNS_DOMAIN_NAME, utf16(hostname())],
      [AV.DNS_COMPUTER_NAME, utf16(hostname())],
      [AV.TIMESTAMP, fileTime(this.entropy.now())],
    ]);
    const challenge = encodeChallenge({ flags, targetName, serverChallenge, targetInfo });
    this.#exchange = { negotiate: Uint8Array.from(negotiate), challenge, serverChallenge, flags };
    return challenge;
  }

  #baseKey(message: Authenticate, serverChallenge: Uint8Array): Buffer {
    const account = this.accounts.find((known) => isSameUser(known, message));
    // An unknown user costs the same work and gets the same answer as a wrong password.
    const password = account?.password ?? "";
    // Some clients leave the domain out of the key although they name it.
    for (const domain of [message.domain, ""]) {
      const key = responseKey({ user: message.user, domain, password });
      const { proof, baseKey } = prove(key, serverChallenge, message.ntResponse.subarray(PROOF_SIZE));
      if (sameSecret(proof, message.ntResponse.subarray(0, PROOF_SIZE)) && account) return baseKey;
    }
    throw new AuthError("the user name or password is wrong");
  }
}
