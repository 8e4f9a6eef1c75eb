// The cryptography of licensing, [MS-RDPELE] 5.1. It guards nothing that TLS does not.
import { createHash } from "node:crypto";
import { concatBytes } from "../../../shared/bytes";
import { parseTlvs, requireTlv } from "../../../shared/iso7816/tlv";
import { WireReader, WireWriter } from "../../../shared/wire";
import { DER } from "../../auth/der";
import { readBlob } from "../protocol/licensing";

const WHAT = "the licence server's certificate";
const PROPRIETARY = 1;
const MAX_KEY_BYTES = 1024;

function hash(algorithm: "md5" | "sha1", ...parts: Uint8Array[]): Buffer {
  return createHash(algorithm)
    .update(concatBytes(...parts))
    .digest();
}

/** 5.1.2 */
export function licenceKeys(
  premaster: Uint8Array,
  clientRandom: Uint8Array,
  serverRandom: Uint8Array,
): { macSalt: Buffer; key: Buffer } {
  const expand = (secret: Uint8Array, ...randoms: Uint8Array[]) =>
    Buffer.concat(
      ["A", "BB", "CCC"].map((label) => hash("md5", secret, hash("sha1", Buffer.from(label), secret, ...randoms))),
    );
  const blob = expand(expand(premaster, clientRandom, serverRandom), serverRandom, clientRandom);
  return { macSalt: blob.subarray(0, 16), key: hash("md5", blob.subarray(16, 32), clientRandom, serverRandom) };
}

/** 5.1.5 */
export function licenceMac(macSalt: Uint8Array, data: Uint8Array): Buffer {
  const inner = hash("sha1", macSalt, Buffer.alloc(40, 0x36), new WireWriter().u32(data.length).finish(), data);
  return hash("md5", macSalt, Buffer.alloc(48, 0x5c), inner);
}

const fromBigEndian = (bytes: Uint8Array) => BigInt(`0x0${Buffer.from(bytes).toString("hex")}`);
const fromLittleEndian = (bytes: Uint8Array) => fromBigEndian(Uint8Array.from(bytes).reverse());

/** [MS-RDPBCGR] 2.2.1.4.3.1: a proprietary certificate, or a chain whose last is the host's. */
function publicKeyOf(certificate: Uint8Array): { modulus: bigint; exponent: bigint } {
  const wire = new WireReader(certificate, WHAT);
  if ((wire.u32() & 0x7fffffff) === PROPRIETARY) {
    const key = new WireReader(readBlob(wire.skip(8)), WHAT);
    const size = key.skip(4).u32();
    return { exponent: BigInt(key.skip(8).u32()), modulus: fromLittleEndian(key.bytes(size)) };
  }
  const leaf = wire.list(wire.u32(), 4, () => wire.bytes(wire.u32())).at(-1);
  if (!leaf) throw wire.error("is an empty chain");
  // OpenSSL cannot use these keys, since Windows labels them with a signature's algorithm.
  const fields = parseTlvs(requireTlv(leaf, [DER.SEQUENCE, DER.SEQUENCE], WHAT), WHAT).filter(
    ({ tag }) => tag === DER.SEQUENCE,
  );
  const [, _issuer, _validity, _subject, keyInfo] = fields;
  const bits = requireTlv(keyInfo?.value ?? leaf, [DER.BIT_STRING], WHAT).subarray(1);
  const [modulus, exponent] = parseTlvs(requireTlv(bits, [DER.SEQUENCE], WHAT), WHAT);
  if (!modulus || !exponent || exponent.value.length > 4) throw wire.error("holds no RSA key");
  return { modulus: fromBigEndian(modulus.value), exponent: fromBigEndian(exponent.value) };
}

/** Textbook RSA on little-endian numbers, with eight zeros after: [MS-RDPBCGR] 5.3.4.1. */
export function encryptPremaster(premaster: Uint8Array, certificate: Uint8Array): Uint8Array {
  const { modulus, exponent } = publicKeyOf(certificate);
  const size = Math.ceil(modulus.toString(16).length / 2);
  if (size <= premaster.length || size > MAX_KEY_BYTES)
    throw new WireReader(certificate, WHAT).error(`has a key of ${size} bytes`);
  const base = fromLittleEndian(premaster);
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % modulus;
  return Buffer.from(result.toString(16).padStart(2 * (size + 8), "0"), "hex").reverse();
}
