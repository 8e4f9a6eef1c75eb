import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { NO_BYTES } from "../../../shared/bytes";
import { ProtocolError, WireWriter } from "../../../shared/wire";
import type { Account } from "../account";
import { AuthError } from "../errors";
import type { SecurityContext } from "../security-context";
import { fileTime, hmacMd5, prove, responseKey, utf16 } from "./keys";
import {
  AV,
  AV_FLAG_MIC,
  avFlagsOf,
  decodeChallenge,
  encodeAuthenticate,
  encodeAvPairs,
  encodeNegotiate,
  FLAG,
  MIC_SPAN,
  OFFERED_FLAGS,
  REQUIRED_FLAGS,
} from "./messages";
import { Rc4 } from "./rc4";
import { NtlmSession } from "./session";

/** What makes a handshake differ from the last. */
export interface Entropy {
  random(length: number): Uint8Array;
  /** Milliseconds since 1970. */
  now(): number;
}

export const SYSTEM_ENTROPY: Entropy = { random: randomBytes, now: Date.now };

export function netbiosName(): string {
  return hostname().replace(/\..*/, "").slice(0, 15).toUpperCase();
}

/** [MS-NLMP] 3.1.5.1, with NTLMv2 only. */
export class NtlmClient implements SecurityContext {
  session: NtlmSession | null = null;
  readonly #negotiate = encodeNegotiate(OFFERED_FLAGS);

  /** `service` is the server's principal name, such as `TERMSRV/host`. */
  constructor(
    private readonly account: Account,
    private readonly service: string,
    private readonly entropy = SYSTEM_ENTROPY,
  ) {}

  step(token: Uint8Array | null): Uint8Array {
    if (this.session) throw new ProtocolError("an NTLM message came after the handshake");
    return token ? this.#authenticate(token) : this.#negotiate;
  }

  #authenticate(challenge: Uint8Array): Uint8Array {
    const { flags: offered, serverChallenge, targetInfo } = decodeChallenge(challenge);
    if ((offered & REQUIRED_FLAGS) !== REQUIRED_FLAGS)
      throw new AuthError("the server does not offer NTLMv2 with 128-bit sealing");
    const flags = (offered & (OFFERED_FLAGS | FLAG.TARGET_INFO)) >>> 0;

    // A server that sends no time is too old to know the MIC and the pairs that came with it.
    const serverTime = targetInfo.get(AV.TIMESTAMP);
    if (serverTime) {
      if (serverTime.length !== 8) throw new ProtocolError("NTLM's timestamp does not have 8 bytes");
      targetInfo.set(AV.FLAGS, new WireWriter().u32(avFlagsOf(targetInfo) | AV_FLAG_MIC).finish());
      targetInfo.set(AV.CHANNEL_BINDINGS, new Uint8Array(16));
      targetInfo.set(AV.TARGET_NAME, utf16(this.service));
    }
    const clientChallenge = this.entropy.random(8);
    const header = new WireWriter()
      .u8(1)
      .u8(1)
      .zeros(6)
      .bytes(serverTime ?? fileTime(this.entropy.now()));
    const blob = header.bytes(clientChallenge).zeros(4).bytes(encodeAvPairs(targetInfo)).zeros(4).finish();

    const key = responseKey(this.account);
    const { proof, baseKey } = prove(key, serverChallenge, blob);
    const sessionKey = flags & FLAG.KEY_EXCH ? this.entropy.random(16) : baseKey;
    const message = encodeAuthenticate({
      flags,
      lmResponse: serverTime
        ? new Uint8Array(24)
        : Buffer.concat([hmacMd5(key, serverChallenge, clientChallenge), clientChallenge]),
      ntResponse: Buffer.concat([proof, blob]),
      domain: this.account.domain,
      user: this.account.user,
      workstation: netbiosName(),
      encryptedSessionKey: flags & FLAG.KEY_EXCH ? new Rc4(baseKey).apply(sessionKey) : NO_BYTES,
    });
    if (serverTime) message.set(hmacMd5(sessionKey, this.#negotiate, challenge, message), MIC_SPAN.start);
    this.session = new NtlmSession("client", sessionKey, flags, serverTime !== undefined);
    return message;
  }
}
