// Keys as they cross the card edge.
import { constants, createECDH, createPrivateKey, type KeyObject, privateDecrypt, publicEncrypt } from "node:crypto";
import * as z from "zod";
import { concatBytes, equalBytes, toHex } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { tlv } from "../../../shared/iso7816/tlv";
import { numberOf, publicKeyOf, SHAPES } from "../keys/algorithms";
import { StoredKey } from "../keys/key-store";
import { refuse, Status } from "./status";

export const CardKey = z.object({ key: StoredKey, imported: z.boolean() });
export type CardKey = z.infer<typeof CardKey>;

type Curve = "p256" | "p384";

export const isCurve = (algorithm: KeyAlgorithm): algorithm is Curve => SHAPES[algorithm].kind === "ec";

/** Of the modulus, or of a coordinate. */
export const KEY_BYTES: Record<KeyAlgorithm, number> = {
  rsa1024: 128,
  rsa2048: 256,
  rsa3072: 384,
  rsa4096: 512,
  p256: 32,
  p384: 48,
};

/** 7F49, ISO/IEC 7816-8 */
export function publicKeyTemplate(stored: StoredKey): Uint8Array {
  const key = publicKeyOf(stored);
  const part = (name: "n" | "e" | "x" | "y") => numberOf(key, name);
  return isCurve(stored.algorithm)
    ? tlv(0x7f49, tlv(0x86, concatBytes(Uint8Array.of(4), part("x"), part("y"))))
    : tlv(0x7f49, tlv(0x81, part("n")), tlv(0x82, part("e")));
}

/** Unsigned, since OpenSC leaves out the zero byte that DER asks for. Nothing longer than a modulus is read. */
export function integerOf(bytes: Uint8Array): bigint {
  return bytes.length > KEY_BYTES.rsa4096 + 1 ? refuse(Status.WRONG_DATA) : BigInt(`0x0${toHex(bytes)}`);
}

const base64url = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64url");

function jwkInteger(value: bigint): string {
  const hex = value.toString(16);
  return base64url(Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex"));
}

function inverse(value: bigint, modulus: bigint): bigint {
  let [remainder, next, factor, nextFactor] = [modulus, value % modulus, 0n, 1n];
  while (next > 0n) {
    const quotient = remainder / next;
    [remainder, next, factor, nextFactor] = [next, remainder % next, nextFactor, factor - quotient * nextFactor];
  }
  return remainder === 1n ? (factor + modulus) % modulus : refuse(Status.WRONG_DATA);
}

/** The key that two primes make, if it has the given size and passes a pairwise test (GIDS 12.13.2). */
export function rsaPrivateKey(algorithm: KeyAlgorithm, p: bigint, q: bigint, e: bigint): KeyObject {
  const size = KEY_BYTES[algorithm];
  const n = p * q;
  if (p < 3n || q < 3n || e < 3n || n.toString(2).length !== 8 * size) refuse(Status.WRONG_DATA);
  const d = inverse(e, (p - 1n) * (q - 1n));
  const numbers = { n, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  const parts = Object.fromEntries(Object.entries(numbers).map(([name, value]) => [name, jwkInteger(value)]));
  try {
    const key = createPrivateKey({ key: { kty: "RSA", ...parts }, format: "jwk" });
    const raw = { key, padding: constants.RSA_NO_PADDING };
    const sample = new Uint8Array(size).fill(0x5a);
    if (equalBytes(privateDecrypt(raw, publicEncrypt(raw, sample)), sample)) return key;
  } catch {
    // Numbers that the library will not take are no key either.
  }
  refuse(Status.WRONG_DATA);
}

export function ecPrivateKey(algorithm: Curve, scalar: Uint8Array): KeyObject {
  const size = KEY_BYTES[algorithm];
  if (scalar.length !== size) refuse(Status.WRONG_DATA);
  const pair = createECDH(SHAPES[algorithm].curve);
  try {
    pair.setPrivateKey(scalar);
  } catch {
    refuse(Status.WRONG_DATA);
  }
  const point = pair.getPublicKey();
  const [x, y] = [base64url(point.subarray(1, 1 + size)), base64url(point.subarray(1 + size))];
  return createPrivateKey({
    key: { kty: "EC", crv: SHAPES[algorithm].jwkCurve, x, y, d: base64url(scalar) },
    format: "jwk",
  });
}
