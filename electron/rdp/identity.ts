import { createPrivateKey, X509Certificate } from "node:crypto";
import { join } from "node:path";
import { z } from "zod";
import { UserError } from "../../shared/errors";
import { StoredFile } from "../storage/stored-file";
import { type Protector, passphraseProtector } from "./protector";
import { describeCertificate } from "./transport/certificate";

/** The TLS certificate that Cardbridge shows to RDP clients. */
export interface Identity {
  /** PEM */
  certificate: string;
  /** PEM */
  privateKey: string;
  /** SHA-256, in lower-case hex. */
  fingerprint: string;
  /** False when nothing could protect the key on disk, so that it lasts only for this run. */
  kept: boolean;
}

const Sealed = z.object({ certificate: z.string(), encryptedKey: z.base64() });
// One for each kind of protection, since the desktop and the command line share the folder and not the secret.
const Identities = z.object({ keychain: Sealed.optional(), passphrase: Sealed.optional() });

const CANNOT_OPEN = {
  keychain: "The system's keychain does not open the relay's key. Unlock the keychain",
  passphrase: "CARDBRIDGE_PASSPHRASE does not open the relay's key. Set it to the passphrase that was used before",
};

/**
 * The kept identity, made at the first use and again when it has expired. Its key is encrypted by `keychain`, or else
 * under CARDBRIDGE_PASSPHRASE. With neither, nothing is written.
 */
export async function loadIdentity(folder: string, keychain?: Protector | null, env = process.env): Promise<Identity> {
  const protector = keychain ?? (env.CARDBRIDGE_PASSPHRASE ? passphraseProtector(env.CARDBRIDGE_PASSPHRASE) : null);
  if (!protector) return makeIdentity(false);

  const kind = keychain ? "keychain" : "passphrase";
  const file = new StoredFile<z.infer<typeof Identities>>(join(folder, "identity.json"), {
    version: 1,
    schema: Identities,
    empty: () => ({}),
  });
  const sealed = file.value[kind];
  if (sealed) {
    const opened = unseal(sealed, protector);
    if (!opened) throw new UserError(`${CANNOT_OPEN[kind]}, or delete ${file.path} to make a new certificate.`);
    if (opened.validTo > Date.now()) return opened.identity;
  }
  const identity = await makeIdentity(true);
  const encryptedKey = protector.encryptString(identity.privateKey).toString("base64");
  file.update((draft) => {
    draft[kind] = { certificate: identity.certificate, encryptedKey };
  });
  return identity;
}

async function makeIdentity(kept: boolean): Promise<Identity> {
  // Loaded on demand: the ASN.1 library would slow the start of every command.
  const { makeSelfSigned } = await import("./self-signed");
  const pair = await makeSelfSigned();
  return { ...pair, fingerprint: describeCertificate(new X509Certificate(pair.certificate)).fingerprint, kept };
}

function unseal({ certificate, encryptedKey }: z.infer<typeof Sealed>, protector: Protector) {
  try {
    const privateKey = protector.decryptString(Buffer.from(encryptedKey, "base64"));
    const parsed = new X509Certificate(certificate);
    if (!parsed.checkPrivateKey(createPrivateKey(privateKey))) return null;
    const { fingerprint, validTo } = describeCertificate(parsed);
    return { validTo, identity: { certificate, privateKey, fingerprint, kept: true } };
  } catch {
    return null;
  }
}
