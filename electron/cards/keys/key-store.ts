import type { KeyObject } from "node:crypto";
import * as z from "zod";
import { KEY_ALGORITHMS, type KeyAlgorithm, type KeyStoreKind } from "../../../shared/cards/card";

/** A key pair as a card's state holds it. */
export const StoredKey = z.object({
  algorithm: z.enum(KEY_ALGORITHMS),
  /** SubjectPublicKeyInfo */
  publicKey: z.base64(),
  /** The private half, in a form that only the store that made it understands. */
  blob: z.string(),
});
export type StoredKey = z.infer<typeof StoredKey>;

/** `unsupported`: the store has no such algorithm. `bad-input`: a block or point does not suit the key. */
export class KeyStoreError extends Error {
  override name = "KeyStoreError";

  constructor(
    readonly kind: "unsupported" | "bad-input" | "unavailable",
    message: string,
  ) {
    super(message);
  }
}

/** Where one card's private keys are made and used. No method gives one out. A failure rejects with KeyStoreError. */
export interface KeyStore {
  readonly kind: KeyStoreKind;
  generate(algorithm: KeyAlgorithm): Promise<StoredKey>;
  import(privateKey: KeyObject): Promise<StoredKey>;
  /** The raw private operation, on a block as long as the modulus. Padding is the caller's. */
  rsa(key: StoredKey, block: Uint8Array): Promise<Uint8Array>;
  /** ECDSA over a given digest, as a DER SEQUENCE of r and s. */
  ecdsa(key: StoredKey, digest: Uint8Array): Promise<Uint8Array>;
  /** The x coordinate of the shared point. `point` is uncompressed. */
  ecdh(key: StoredKey, point: Uint8Array): Promise<Uint8Array>;
}
