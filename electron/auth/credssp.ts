// CredSSP versions 5 and 6, [MS-CSSP] 3.1.5. Earlier ones bind to the TLS key in a way that can be abused.
import { createHash, randomBytes, type X509Certificate } from "node:crypto";
import { requireTlv } from "../../shared/iso7816/tlv";
import { ProtocolError } from "../../shared/wire";
import type { Account, AccountName } from "./account";
import { decodeTsRequest, encodePasswordCredentials, encodeTsRequest, type TsRequest } from "./credssp-messages";
import { DER } from "./der";
import { AuthError, LOGON_STATUS, LogonRefused } from "./errors";
import { NtlmClient } from "./ntlm/client";
import { sameSecret } from "./ntlm/keys";
import type { NtlmSession } from "./ntlm/session";
import type { Acceptor, SecurityContext } from "./security-context";
import { acceptorFor, SpnegoClient } from "./spnego";

const OLDEST_VERSION = 5;
const VERSION = 6;
const NONCE_SIZE = 32;

/** The proof that one side holds the session key and sees this TLS key, which no relay in between can pass on. */
function bindingHash(
  way: "Client-To-Server" | "Server-To-Client",
  nonce: Uint8Array,
  certificate: X509Certificate,
): Buffer {
  const info = certificate.publicKey.export({ type: "spki", format: "der" });
  const subjectPublicKey = requireTlv(info, [DER.SEQUENCE, DER.BIT_STRING], "the TLS certificate's key").subarray(1);
  return createHash("sha256").update(`CredSSP ${way} Binding Hash\0`).update(nonce).update(subjectPublicKey).digest();
}

function requireVersion(peer: string, version: number): void {
  if (version >= OLDEST_VERSION) return;
  throw new AuthError(
    `the ${peer} speaks CredSSP version ${version}, and lacks the update of 2018 that version 5 brought`,
    LOGON_STATUS.NOT_SUPPORTED,
  );
}

function verifyBinding(session: NtlmSession, pubKeyAuth: Uint8Array, expected: Buffer): void {
  if (sameSecret(session.unwrap(pubKeyAuth), expected)) return;
  throw new AuthError("the two ends see different TLS keys, so something between them is intercepting the connection");
}

export interface CredsspClientOptions {
  account: Account;
  /** The name that was dialled. */
  host: string;
  /** As the host showed it in the TLS handshake. */
  certificate: X509Certificate;
  /** Windows' own clients send NTLM bare when they have no Kerberos to offer, and every host takes that. */
  spnego?: boolean;
}

/** Throws LogonRefused when the host says no, AuthError when it cannot be trusted, and ProtocolError. */
export class CredsspClient {
  /** `proving`: the host has our answer to its challenge. Hosts that refuse it may just close the connection. */
  state: "negotiating" | "proving" | "done" = "negotiating";
  readonly #context: SecurityContext;
  readonly #nonce = randomBytes(NONCE_SIZE);

  constructor(private readonly options: CredsspClientOptions) {
    const ntlm = new NtlmClient(options.account, `TERMSRV/${options.host}`);
    this.#context = options.spnego ? new SpnegoClient(ntlm) : ntlm;
  }

  start(): Uint8Array {
    return this.#message({ negoToken: this.#context.step(null) });
  }

  /** Takes one whole TSRequest, and gives the one to send. The last holds the password. */
  receive(bytes: Uint8Array): Uint8Array {
    const { version, negoToken, pubKeyAuth, errorCode } = decodeTsRequest(bytes);
    if (errorCode) throw LogonRefused.fromStatus(errorCode);
    requireVersion("host", version);
    const { certificate, account } = this.options;

    const { session: established }: SecurityContext = this.#context;
    if (established) {
      if (!pubKeyAuth || this.state === "done") throw new ProtocolError("a CredSSP message is out of order");
      verifyBinding(established, pubKeyAuth, bindingHash("Server-To-Client", this.#nonce, certificate));
      this.state = "done";
      return this.#message({ authInfo: established.wrap(encodePasswordCredentials(account)) });
    }
    if (!negoToken) throw new ProtocolError("a CredSSP message holds no authentication token");
    const reply = this.#context.step(negoToken);
    this.state = "proving";
    const proof = this.#context.session?.wrap(bindingHash("Client-To-Server", this.#nonce, certificate));
    return this.#message({ negoToken: reply, pubKeyAuth: proof });
  }

  #message(fields: Omit<TsRequest, "version">): Uint8Array {
    return encodeTsRequest({ version: VERSION, clientNonce: this.#nonce, ...fields });
  }
}

/** Throws AuthError, to be answered with `refusal`, and ProtocolError. */
export class CredsspServer {
  /** `proved`: the client knows the password and sees our TLS key. Only its credentials are still to come. */
  state: "negotiating" | "proved" | "done" = "negotiating";
  #context: Acceptor | null = null;
  #nonce: Uint8Array | undefined;
  #version = VERSION;

  constructor(
    private readonly accounts: readonly Account[],
    private readonly certificate: X509Certificate,
  ) {}

  /** Who the client says it is. */
  get claimed(): AccountName | null {
    return this.#context?.claimed ?? null;
  }

  /** Takes one whole TSRequest, and gives the one to send, or null after the last. */
  receive(bytes: Uint8Array): Uint8Array | null {
    const { version, negoToken, pubKeyAuth, authInfo, clientNonce } = decodeTsRequest(bytes);
    this.#version = Math.min(version, this.#version);
    requireVersion("client", version);
    this.#nonce = clientNonce ? Uint8Array.from(clientNonce) : this.#nonce;

    if (this.state === "proved" && authInfo) {
      // We log nobody on, so the delegated credentials are only checked for their signature, and wiped.
      this.#context?.session?.unwrap(authInfo).fill(0);
      this.state = "done";
      return null;
    }
    if (this.state !== "negotiating" || !(negoToken || pubKeyAuth))
      throw new ProtocolError("a CredSSP message is out of order");
    if (negoToken) this.#context ??= acceptorFor(negoToken, this.accounts);
    const reply = negoToken && this.#context?.step(negoToken);
    if (!reply && !pubKeyAuth)
      throw new ProtocolError("the client's last CredSSP token came with no proof of the TLS key");
    return encodeTsRequest({
      version: this.#version,
      negoToken: reply,
      pubKeyAuth: pubKeyAuth && this.#answer(pubKeyAuth),
    });
  }

  /** The TSRequest that tells the client why it is refused. */
  refusal(status: number): Uint8Array {
    return encodeTsRequest({ version: this.#version, errorCode: status });
  }

  #answer(pubKeyAuth: Uint8Array): Uint8Array {
    const session = this.#context?.session;
    if (!session || this.#nonce?.length !== NONCE_SIZE)
      throw new ProtocolError("a CredSSP proof came before its keys or its nonce");
    verifyBinding(session, pubKeyAuth, bindingHash("Client-To-Server", this.#nonce, this.certificate));
    this.state = "proved";
    return session.wrap(bindingHash("Server-To-Client", this.#nonce, this.certificate));
  }
}
