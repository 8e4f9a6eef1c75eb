// What both key stores know of the algorithms, and the checks that they make alike.
import { createPublicKey, ECDH, type KeyObject } from "node:crypto";
import { KEY_ALGORITHMS, type KeyAlgorithm } from "../../../shared/cards/card";
import { KeyStoreError, type StoredKey } from "./key-store";

type Shape = { kind: "rsa"; bits: number } | { kind: "ec"; curve: string; jwkCurve: string; bytes: number };

export const SHAPES = {
  rsa1024: { kind: "rsa", bits: 1024 },
  rsa2048: { kind: "rsa", bits: 2048 },
  rsa3072: { kind: "rsa", bits: 3072 },
  rsa4096: { kind: "rsa", bits: 4096 },
  p256: { kind: "ec", curve: "prime256v1", jwkCurve: "P-256", bytes: 32 },
  p384: { kind: "ec", curve: "secp384r1", jwkCurve: "P-384", bytes: 48 },
} as const satisfies Record<KeyAlgorithm, Shape>;

export function algorithmOf(privateKey: KeyObject): KeyAlgorithm {
  if (privateKey.type !== "private") throw new KeyStoreError("bad-input", "The key is not a private key.");
  const { modulusLength, namedCurve } = privateKey.asymmetricKeyDetails ?? {};
  const algorithm = KEY_ALGORITHMS.find((name) => {
    const shape = SHAPES[name];
    if (shape.kind !== privateKey.asymmetricKeyType) return false;
    return shape.kind === "rsa" ? shape.bits === modulusLength : shape.curve === namedCurve;
  });
  if (algorithm) return algorithm;
  throw new KeyStoreError("unsupported", "The key is not RSA of 1024, 2048, 3072 or 4096 bits, P-256 or P-384.");
}

export function encodePublicKey(key: KeyObject): string {
  const publicKey = key.type === "public" ? key : createPublicKey(key);
  return publicKey.export({ type: "spki", format: "der" }).toString("base64");
}

export function publicKeyOf({ publicKey }: StoredKey): KeyObject {
  return createPublicKey({ key: Buffer.from(publicKey, "base64"), type: "spki", format: "der" });
}

/** One of a key's numbers, by its name in a JWK. */
export function numberOf(key: KeyObject, name: "n" | "e" | "p" | "d" | "x" | "y"): Buffer {
  return Buffer.from(key.export({ format: "jwk" })[name] ?? "", "base64url");
}

export function checkRsaBlock(key: StoredKey, block: Uint8Array): void {
  if (SHAPES[key.algorithm].kind !== "rsa") throw new KeyStoreError("bad-input", "The key is not an RSA key.");
  const modulus = numberOf(publicKeyOf(key), "n");
  if (block.length !== modulus.length || Buffer.compare(block, modulus) >= 0) {
    throw new KeyStoreError("bad-input", "The block must be as long as the modulus, and less than it.");
  }
}

export function curveOf(key: StoredKey): Extract<Shape, { kind: "ec" }> {
  const shape = SHAPES[key.algorithm];
  if (shape.kind !== "ec") throw new KeyStoreError("bad-input", "The key is not an elliptic-curve key.");
  return shape;
}

/** The number that ECDSA signs (FIPS 186-5, 6.4.1), as wide as the curve's order. */
export function fitDigest(key: StoredKey, digest: Uint8Array): Uint8Array {
  const { bytes } = curveOf(key);
  if (digest.length === 0) throw new KeyStoreError("bad-input", "The digest is empty.");
  const fitted = new Uint8Array(bytes);
  fitted.set(digest.subarray(0, bytes), Math.max(0, bytes - digest.length));
  return fitted;
}

export function checkPoint(key: StoredKey, point: Uint8Array): void {
  const { curve, bytes } = curveOf(key);
  const refusal = new KeyStoreError("bad-input", "The point is not an uncompressed point of the key's curve.");
  if (point[0] !== 0x04 || point.length !== 1 + 2 * bytes) throw refusal;
  try {
    ECDH.convertKey(point, curve);
  } catch {
    throw refusal;
  }
}
