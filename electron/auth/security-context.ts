import type { AccountName } from "./account";
import type { NtlmSession } from "./ntlm/session";

/** One side of a GSS-style handshake: NTLM, bare or in SPNEGO. */
export interface SecurityContext {
  /**
   * Takes the peer's token, or null for a client's first step, and gives the next token to send, if any. Throws
   * AuthError, or ProtocolError for a malformed token.
   */
  step(token: Uint8Array | null): Uint8Array | null;
  /** Set once this side needs no further token. */
  readonly session: NtlmSession | null;
}

export interface Acceptor extends SecurityContext {
  /** Who the client says it is. It is proved only once there is a session. */
  readonly claimed: AccountName | null;
}
