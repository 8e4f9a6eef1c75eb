// RFC 8017. Removing padding reads every byte whatever it finds, and has one way to fail.
import { createHash } from "node:crypto";
import { concatBytes } from "../../../shared/bytes";

const MIN_PKCS1_PADDING = 11;
const SHA1_BYTES = 20;

/** 1 for a zero byte, otherwise 0, with no branch. */
const isZero = (byte: number) => (byte - 1) >>> 31;

/** EMSA-PKCS1-v1_5 around a DigestInfo; null if that is too long. */
export function padSignature(digestInfo: Uint8Array, size: number): Uint8Array | null {
  if (digestInfo.length > size - MIN_PKCS1_PADDING) return null;
  const filler = new Uint8Array(size - digestInfo.length - 3).fill(0xff);
  return concatBytes(Uint8Array.of(0, 1), filler, Uint8Array.of(0), digestInfo);
}

/** RSAES-PKCS1-v1_5, 7.2.2 */
export function unpadPkcs1(block: Uint8Array): Uint8Array | null {
  const [first = 1, second = 0] = block;
  let found = 0;
  let start = 0;
  block.subarray(2).forEach((byte, i) => {
    start |= -(isZero(byte) & ~found) & (i + 3);
    found |= isZero(byte);
  });
  const good = isZero(first | (second ^ 2)) & ((MIN_PKCS1_PADDING - 1 - start) >>> 31);
  return good ? block.subarray(start) : null;
}

function unmask(masked: Uint8Array, seed: Uint8Array): Uint8Array {
  const digests = Array.from({ length: Math.ceil(masked.length / SHA1_BYTES) }, (_, counter) =>
    createHash("sha1")
      .update(seed)
      .update(Uint8Array.of(0, 0, 0, counter))
      .digest(),
  );
  const mask = concatBytes(...digests);
  return Uint8Array.from(masked, (byte, i) => byte ^ (mask[i] ?? 0));
}

/** RSAES-OAEP, 7.1.2, with SHA-1 and the empty label that GIDS 8.2.2 fixes. */
export function unpadOaep(block: Uint8Array): Uint8Array | null {
  const maskedData = block.subarray(1 + SHA1_BYTES);
  const data = unmask(maskedData, unmask(block.subarray(1, 1 + SHA1_BYTES), maskedData));
  const labelHash = createHash("sha1").digest();
  let wrong = labelHash.reduce((bits, byte, i) => bits | (byte ^ (data[i] ?? 0)), block[0] ?? 1);
  let found = 0;
  let start = 0;
  data.subarray(SHA1_BYTES).forEach((byte, i) => {
    const isSeparator = ~isZero(byte) & ~found & 1;
    wrong |= -isSeparator & (byte ^ 1);
    start |= -isSeparator & (SHA1_BYTES + i + 1);
    found |= isSeparator;
  });
  return isZero(wrong) & found ? data.subarray(start) : null;
}
