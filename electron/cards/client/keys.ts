// Keys and signatures as they cross both card edges.
import { createHash, createPublicKey, type KeyObject } from "node:crypto";
import { ALGORITHM_NAMES, CARD_ALGORITHMS, CARD_TYPE_NAMES } from "../../../shared/bridge/cards";
import { concatBytes, fromHex } from "../../../shared/bytes";
import { type CardType, KEY_ALGORITHMS, type KeyAlgorithm } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { requireTlv } from "../../../shared/iso7816/tlv";
import { SHAPES } from "../keys/algorithms";

/** RFC 8017, 9.2 */
const SHA256_PREFIX = fromHex("30 31 30 0D 06 09 60 86 48 01 65 03 04 02 01 05 00 04 20");

export const sha256 = (data: Uint8Array): Uint8Array => createHash("sha256").update(data).digest();
export const digestInfo = (data: Uint8Array): Uint8Array => concatBytes(SHA256_PREFIX, sha256(data));

/** Of a public or a private key. */
export function algorithmOfKey(key: KeyObject): KeyAlgorithm | undefined {
  const { modulusLength, namedCurve } = key.asymmetricKeyDetails ?? {};
  return KEY_ALGORITHMS.find((name) => {
    const shape = SHAPES[name];
    if (shape.kind !== key.asymmetricKeyType) return false;
    return shape.kind === "rsa" ? shape.bits === modulusLength : shape.curve === namedCurve;
  });
}

export function requireAlgorithm(type: CardType, algorithm: KeyAlgorithm | undefined): KeyAlgorithm {
  if (algorithm && CARD_ALGORITHMS[type].includes(algorithm)) return algorithm;
  const kind = algorithm ? `an ${ALGORITHM_NAMES[algorithm]} key` : "a key of that kind";
  const known = CARD_ALGORITHMS[type].map((name) => ALGORITHM_NAMES[name]).join(", ");
  throw new UserError(`A ${CARD_TYPE_NAMES[type]} card cannot hold ${kind}. Use one of ${known}.`);
}

/** From the 7F49 template of ISO/IEC 7816-8. */
export function publicKeyIn(response: Uint8Array, curve?: string): KeyObject {
  const part = (tag: number) => Buffer.from(requireTlv(response, [0x7f49, tag], "the card's public key"));
  const jwk = () => {
    if (!curve) return { kty: "RSA", n: part(0x81).toString("base64url"), e: part(0x82).toString("base64url") };
    const point = part(0x86).subarray(1);
    const half = point.length / 2;
    return { kty: "EC", crv: curve, x: point.toString("base64url", 0, half), y: point.toString("base64url", half) };
  };
  const key = jwk();
  try {
    return createPublicKey({ key, format: "jwk" });
  } catch {
    throw new UserError("The card's public key is not a valid key. Make it again, or try another card.");
  }
}
