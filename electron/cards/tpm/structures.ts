// TPM 2.0 Library, part 2. Everything is big-endian.
import { createHash, createPublicKey, type KeyObject } from "node:crypto";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import type { KeyAlgorithm } from "../../../shared/cards/card";
import { WireReader } from "../../../shared/wire";
import { numberOf, SHAPES } from "../keys/algorithms";

export const u16 = (value: number) => Uint8Array.of(value >> 8, value);
export const u32 = (value: number) => concatBytes(u16(value >>> 16), u16(value & 0xffff));

/** A TPM2B. */
export function sized(...parts: Uint8Array[]): Uint8Array {
  const body = concatBytes(...parts);
  return concatBytes(u16(body.length), body);
}

export class TpmReader extends WireReader {
  constructor(bytes: Uint8Array) {
    super(bytes, "its answer");
  }

  u32be(): number {
    return this.u16be() * 0x10000 + this.u16be();
  }

  sized(): Uint8Array {
    return this.bytes(this.u16be());
  }
}

/** TPM_ALG_ID */
export const Alg = {
  RSA: 0x01,
  AES: 0x06,
  SHA256: 0x0b,
  SHA384: 0x0c,
  NULL: 0x10,
  RSASSA: 0x14,
  ECDSA: 0x18,
  ECC: 0x23,
  CFB: 0x43,
} as const;

const CURVE_IDS = { "P-256": 3, "P-384": 4 };

/** TPMA_OBJECT */
export const Attribute = {
  FIXED_TPM: 0x2,
  FIXED_PARENT: 0x10,
  SENSITIVE_DATA_ORIGIN: 0x20,
  USER_WITH_AUTH: 0x40,
  NO_DA: 0x400,
  RESTRICTED: 0x10000,
  DECRYPT: 0x20000,
  SIGN: 0x40000,
} as const;

// Every object is exempt from the dictionary-attack count, which other programs share. Its password is 256 random bits,
// and the card counts the PIN's tries itself.
const USABLE = Attribute.USER_WITH_AUTH | Attribute.NO_DA;
const BORN_INSIDE = Attribute.FIXED_TPM | Attribute.FIXED_PARENT | Attribute.SENSITIVE_DATA_ORIGIN;
const NULL = u16(Alg.NULL);

const head = (type: number, attributes: number) =>
  concatBytes(u16(type), u16(Alg.SHA256), u32(USABLE | attributes), sized());

/** A storage key on P-256, which a TPM derives quickly, and always alike, from its owner's seed. */
export const STORAGE_TEMPLATE = concatBytes(
  head(Alg.ECC, BORN_INSIDE | Attribute.RESTRICTED | Attribute.DECRYPT),
  ...[Alg.AES, 128, Alg.CFB, Alg.NULL, CURVE_IDS["P-256"], Alg.NULL].map(u16),
  sized(),
  sized(),
);

/** Restricted, so that it signs only what the TPM itself states. */
export const AIK_TEMPLATE = concatBytes(
  head(Alg.RSA, BORN_INSIDE | Attribute.RESTRICTED | Attribute.SIGN),
  ...[Alg.NULL, Alg.RSASSA, Alg.SHA256, 2048].map(u16),
  u32(0),
  sized(),
);

/** The TPMT_PUBLIC of a card's key: one to be made, or `imported`. With no scheme it does the raw operations. */
export function keyTemplate(algorithm: KeyAlgorithm, imported?: KeyObject): Uint8Array {
  const shape = SHAPES[algorithm];
  const attributes = Attribute.SIGN | Attribute.DECRYPT | (imported ? 0 : BORN_INSIDE);
  const number = (name: "n" | "x" | "y") => sized(imported ? numberOf(imported, name) : NO_BYTES);
  if (shape.kind === "ec") {
    const parameters = [NULL, NULL, u16(CURVE_IDS[shape.jwkCurve]), NULL];
    return concatBytes(head(Alg.ECC, attributes), ...parameters, number("x"), number("y"));
  }
  const exponent = Number(imported?.asymmetricKeyDetails?.publicExponent ?? 0);
  const parameters = [NULL, NULL, u16(shape.bits), u32(exponent === 65537 ? 0 : exponent)];
  return concatBytes(head(Alg.RSA, attributes), ...parameters, number("n"));
}

/** TPM2B_SENSITIVE */
export function sensitiveOf(privateKey: KeyObject, password: Uint8Array): Uint8Array {
  const rsa = privateKey.asymmetricKeyType === "rsa";
  return sized(u16(rsa ? Alg.RSA : Alg.ECC), sized(password), sized(), sized(numberOf(privateKey, rsa ? "p" : "d")));
}

export function padded(number: Uint8Array, length: number): Uint8Array {
  return concatBytes(new Uint8Array(Math.max(0, length - number.length)), number);
}

export function attributesOf(publicArea: Uint8Array): number {
  return new TpmReader(publicArea).skip(4).u32be();
}

export function digestOf(publicArea: Uint8Array): Buffer {
  return createHash("sha256").update(publicArea).digest();
}

/** The key in a TPMT_PUBLIC that the TPM made from `keyTemplate` or AIK_TEMPLATE. */
export function publicKeyIn(publicArea: Uint8Array): KeyObject {
  const reader = new TpmReader(publicArea);
  const type = reader.u16be();
  reader.skip(6).sized();
  if (reader.skip(2).u16be() !== Alg.NULL) reader.skip(2);
  const text = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64url");
  if (type === Alg.RSA) {
    const e = text(u32(reader.skip(2).u32be() || 65537).subarray(1));
    return createPublicKey({ format: "jwk", key: { kty: "RSA", e, n: text(reader.sized()) } });
  }
  const { jwkCurve: crv, bytes } = reader.u16be() === CURVE_IDS["P-256"] ? SHAPES.p256 : SHAPES.p384;
  const x = text(padded(reader.skip(2).sized(), bytes));
  return createPublicKey({ format: "jwk", key: { kty: "EC", crv, x, y: text(padded(reader.sized(), bytes)) } });
}
