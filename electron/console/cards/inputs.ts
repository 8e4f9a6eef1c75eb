// What the console and the commands both read from a person.
import { X509Certificate } from "node:crypto";
import { hostname, userInfo } from "node:os";
import { decodeText } from "../../../shared/text-encoding";
import { parseAdminKey } from "../../cards/client/secrets";
import type { CaFiles } from "../../cards/tpm/attestation-ca";
import { VPCD_ADDRESS, type VpcdAddress } from "../../cards/vpcd";
import { parseAddress } from "../../net/address";

export const secretBytes = (text: string): Uint8Array => new TextEncoder().encode(text);

export const adminKeyIn = (text: string) => (text.trim() === "" ? undefined : parseAdminKey(text));

/** Lends `work` a new card's secrets as bytes, and wipes them when it settles. */
export async function withCardSecrets<T>(
  typed: { pin: string; puk: string; adminKey: string },
  work: (secrets: { pin: Uint8Array; puk: Uint8Array | null; adminKey: Uint8Array | undefined }) => Promise<T>,
): Promise<T> {
  const adminKey = adminKeyIn(typed.adminKey);
  const secrets = { adminKey, pin: secretBytes(typed.pin), puk: typed.puk ? secretBytes(typed.puk) : null };
  try {
    return await work(secrets);
  } finally {
    for (const bytes of Object.values(secrets)) bytes?.fill(0);
  }
}

export function parseVpcdAddress(text: string): VpcdAddress {
  return text.trim() === "" ? VPCD_ADDRESS : parseAddress(text, VPCD_ADDRESS.port);
}

/** A CA's certificate often comes as DER. */
export function caFiles(certificate: Uint8Array, privateKey: Uint8Array, passphrase: string): CaFiles {
  let pem: string;
  try {
    pem = new X509Certificate(certificate).toString();
  } catch {
    pem = decodeText(certificate);
  }
  return { certificate: pem, privateKey: decodeText(privateKey), passphrase };
}

/** A guess. Only Windows says which domain the user is in. */
export function ownUpn(): string {
  let user = "user";
  try {
    user = userInfo().username;
  } catch {
    // A container's user may have no name.
  }
  const domain = process.env.USERDNSDOMAIN ?? /\.(.+)/.exec(hostname())?.[1] ?? "example.test";
  return user.includes("@") ? user : `${user}@${domain.toLowerCase()}`;
}
