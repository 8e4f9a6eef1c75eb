import { createPrivateKey, X509Certificate } from "node:crypto";
import { join } from "node:path";
import * as z from "zod";
import { UserError } from "../../shared/errors";
import { machineProtector, type Protector, passphraseProtector } from "../storage/protector";
import { StoredFile } from "../storage/stored-file";
import { describeCertificate } from "./transport/certificate";

/** The TLS certificate that Cardbridge shows to RDP clients. */
export interface Identity {
  /** PEM */
  certificate: string;
  /** PEM */
  privateKey: string;
  /** SHA-256, in lower-case hex. */
  fingerprint: string;
}

const Sealed = z.object({ certificate: z.string(), encryptedKey: z.base64() });
// One for each kind of protection, since the desktop and the command line share the folder and not the secret.
const Identities = z.object({ keychain: Sealed.optional(), passphrase: Sealed.optional(), machine: Sealed.optional() });

const CANNOT_OPEN = {
  keychain: "The system's keychain does not open Cardbridge's TLS key. Unlock the keychain",
  passphrase: "CARDBRIDGE_PASSPHRASE does not open Cardbridge's TLS key. Set it to the passphrase that was used before",
};

function protectionOf(keychain: Protector | null | undefined, passphrase: string | undefined) {
  if (keychain) return { kind: "keychain", protector: keychain } as const;
  if (passphrase) return { kind: "passphrase", protector: passphraseProtector(passphrase) } as const;
  return { kind: "machine", protector: machineProtector() } as const;
}

/**
 * The kept identity, made at the first use and again when it has expired. Its key is encrypted by `keychain`, or else
 * under CARDBRIDGE_PASSPHRASE, or else under this computer's id.
 */
export async function loadIdentity(folder: string, keychain?: Protector | null, env = process.env): Promise<Identity> {
  const { kind, protector } = protectionOf(keychain, env.CARDBRIDGE_PASSPHRASE);
  const file = new StoredFile<z.infer<typeof Identities>>(join(folder, "identity.json"), {
    version: 1,
    schema: Identities,
    empty: () => ({}),
  });
  const sealed = file.value[kind];
  if (sealed) {
    const opened = unseal(sealed, protector);
    // A folder that has come from another computer gets a certificate of its own.
    if (!opened && kind !== "machine")
      throw new UserError(`${CANNOT_OPEN[kind]}, or delete ${file.path} to make a new certificate.`);
    if (opened && opened.validTo > Date.now()) return opened.identity;
  }
  const identity = await makeIdentity();
  const encryptedKey = protector.encryptString(identity.privateKey).toString("base64");
  try {
    file.update((draft) => {
      draft[kind] = { certificate: identity.certificate, encryptedKey };
    });
  } catch (error) {
    // In a folder that cannot be written, a certificate for this run alone is better than none.
    if (!(error instanceof UserError)) throw error;
  }
  return identity;
}

/** A new one, which is not stored. */
export async function makeIdentity(): Promise<Identity> {
  // Loaded on demand: the ASN.1 library would slow the start of every command.
  const { makeSelfSigned } = await import("./self-signed");
  const pair = await makeSelfSigned();
  return { ...pair, fingerprint: describeCertificate(new X509Certificate(pair.certificate)).fingerprint };
}

function unseal({ certificate, encryptedKey }: z.infer<typeof Sealed>, protector: Protector) {
  try {
    const privateKey = protector.decryptString(Buffer.from(encryptedKey, "base64"));
    const parsed = new X509Certificate(certificate);
    if (!parsed.checkPrivateKey(createPrivateKey(privateKey))) return null;
    const { fingerprint, validTo } = describeCertificate(parsed);
    return { validTo, identity: { certificate, privateKey, fingerprint } };
  } catch {
    return null;
  }
}
