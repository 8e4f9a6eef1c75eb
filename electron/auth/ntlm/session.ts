// Signing and sealing with extended session security and 128-bit keys, [MS-NLMP] 3.4.
import { createHash } from "node:crypto";
import { WireWriter } from "../../../shared/wire";
import { AuthError } from "../errors";
import { hmacMd5, sameSecret } from "./keys";
import { FLAG } from "./messages";
import { Rc4 } from "./rc4";

export const SIGNATURE_SIZE = 16;

/** One direction's keys and sequence. */
class Direction {
  readonly #signingKey: Buffer;
  readonly #sealingKey: Buffer;
  cipher: Rc4;
  #sequence = 0;

  constructor(
    sessionKey: Uint8Array,
    way: string,
    private readonly flags: number,
  ) {
    const derive = (use: string) =>
      createHash("md5").update(sessionKey).update(`session key to ${way} ${use} key magic constant\0`).digest();
    this.#signingKey = derive("signing");
    this.#sealingKey = derive("sealing");
    this.cipher = new Rc4(this.#sealingKey);
  }

  /** `secret` is a part of the message, and is sealed in place. */
  sign(message: Uint8Array, secret?: Uint8Array): Uint8Array {
    const sequence = new WireWriter().u32(this.#sequence++).finish();
    const checksum = hmacMd5(this.#signingKey, sequence, message).subarray(0, 8);
    if (secret) this.cipher.applyInPlace(secret);
    const sealed = this.flags & FLAG.KEY_EXCH ? this.cipher.apply(checksum) : checksum;
    return new WireWriter().u32(1).bytes(sealed).bytes(sequence).finish();
  }

  verify(message: Uint8Array, signature: Uint8Array): void {
    if (!sameSecret(this.sign(message), signature))
      throw new AuthError("a message was altered, replayed or sent out of order");
  }

  /** [MS-SPNG] 3.3.5.1: the first message after the mechListMIC uses the key stream from its start. */
  rewind(): void {
    this.cipher = new Rc4(this.#sealingKey);
  }
}

/** After any AuthError the key stream is out of step, and the connection must end. */
export class NtlmSession {
  readonly #outgoing: Direction;
  readonly #incoming: Direction;

  constructor(
    role: "client" | "server",
    sessionKey: Uint8Array,
    flags: number,
    /** The AUTHENTICATE message had a MIC, which makes SPNEGO's mechListMIC mandatory. */
    readonly hadMic: boolean,
  ) {
    const toServer = new Direction(sessionKey, "client-to-server", flags);
    const toClient = new Direction(sessionKey, "server-to-client", flags);
    [this.#outgoing, this.#incoming] = role === "client" ? [toServer, toClient] : [toClient, toServer];
  }

  /** The signature, then the sealed message. */
  wrap(message: Uint8Array): Uint8Array {
    const sealed = Buffer.from(message);
    return Buffer.concat([this.seal(sealed, sealed), sealed]);
  }

  unwrap(wrapped: Uint8Array): Buffer {
    const message = Buffer.from(wrapped.subarray(SIGNATURE_SIZE));
    this.unseal(message, message, wrapped.subarray(0, SIGNATURE_SIZE));
    return message;
  }

  /** GSS_WrapEx, 3.4.6: returns the signature of all `message`, and seals its part `secret` in place. */
  seal(message: Uint8Array, secret: Uint8Array): Uint8Array {
    return this.#outgoing.sign(message, secret);
  }

  unseal(message: Uint8Array, secret: Uint8Array, signature: Uint8Array): void {
    this.#incoming.cipher.applyInPlace(secret);
    this.#incoming.verify(message, signature);
  }

  signMechList(mechTypes: Uint8Array): Uint8Array {
    const signature = this.#outgoing.sign(mechTypes);
    this.#outgoing.rewind();
    return signature;
  }

  verifyMechList(mechTypes: Uint8Array, signature: Uint8Array): void {
    this.#incoming.verify(mechTypes, signature);
    this.#incoming.rewind();
  }
}
