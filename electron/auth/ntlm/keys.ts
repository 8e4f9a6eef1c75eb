// NTLMv2's one-way functions, [MS-NLMP] 3.3.2.
import { createHmac, timingSafeEqual } from "node:crypto";
import { md4 } from "js-md4";
import { type Account, upperCase } from "../account";

export const utf16 = (text: string) => Buffer.from(text, "utf16le");

export function hmacMd5(key: Uint8Array, ...parts: Uint8Array[]): Buffer {
  const hmac = createHmac("md5", key);
  for (const part of parts) hmac.update(part);
  return hmac.digest();
}

export function sameSecret(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}

/** NTOWFv2 */
export function responseKey({ user, domain, password }: Account): Buffer {
  // The library's one-call form hands over to Node's crypto, which has no MD4.
  const passwordHash = Buffer.from(md4.create().update(utf16(password)).arrayBuffer());
  return hmacMd5(passwordHash, utf16(upperCase(user) + domain));
}

/** NTProofStr and SessionBaseKey. `blob` is the specification's `temp`. */
export function prove(key: Buffer, serverChallenge: Uint8Array, blob: Uint8Array): { proof: Buffer; baseKey: Buffer } {
  const proof = hmacMd5(key, serverChallenge, blob);
  return { proof, baseKey: hmacMd5(key, proof) };
}

/** A FILETIME. */
export function fileTime(millisecondsSince1970: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE((BigInt(millisecondsSince1970) + 11_644_473_600_000n) * 10_000n);
  return bytes;
}
