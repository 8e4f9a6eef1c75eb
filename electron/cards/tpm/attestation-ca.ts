import { createPrivateKey, type KeyObject, randomBytes, webcrypto, X509Certificate } from "node:crypto";
import * as z from "zod";
import { UserError } from "../../../shared/errors";
import type { StoredKey } from "../keys/key-store";

/** tcg-kp-AIKCertificate */
const AIK_USAGE = "2.23.133.8.3";
const CLOCK_SKEW_MS = 60 * 60 * 1000;
const CURVES: Record<string, { namedCurve: string; hash: string }> = {
  prime256v1: { namedCurve: "P-256", hash: "SHA-256" },
  secp384r1: { namedCurve: "P-384", hash: "SHA-384" },
  secp521r1: { namedCurve: "P-521", hash: "SHA-512" },
};

export const AttestationCa = z.object({
  subject: z.string(),
  /** PEM */
  certificate: z.string(),
  /** PKCS#8 */
  privateKey: z.base64(),
});
export type AttestationCa = z.infer<typeof AttestationCa>;

/** In PEM. `passphrase` is that of an encrypted key. */
export interface CaFiles {
  certificate: string;
  privateKey: string;
  passphrase?: string;
}

function signingAlgorithm(key: KeyObject) {
  if (key.asymmetricKeyType === "rsa") return { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  const curve = CURVES[key.asymmetricKeyDetails?.namedCurve ?? ""];
  if (curve) return { name: "ECDSA", ...curve };
  throw new UserError("The CA's key is of a kind that Cardbridge cannot sign with. Use RSA, P-256, P-384 or P-521.");
}

function checkValidNow(certificate: X509Certificate): void {
  if (Date.now() >= Date.parse(certificate.validFrom) && Date.now() < Date.parse(certificate.validTo)) return;
  throw new UserError(
    `The attestation CA's certificate is valid only from ${certificate.validFrom} to ${certificate.validTo}. Configure a current one.`,
  );
}

function parsed<T>(read: () => T, refusal: string): T {
  try {
    return read();
  } catch {
    throw new UserError(refusal);
  }
}

export function checkCa(files: CaFiles): AttestationCa {
  const certificate = parsed(
    () => new X509Certificate(files.certificate.trim()),
    "The CA's certificate cannot be read. Give it in PEM.",
  );
  const key = parsed(
    // With no passphrase at all, OpenSSL might ask for one on the terminal.
    () => createPrivateKey({ key: files.privateKey.trim(), passphrase: files.passphrase ?? "" }),
    "The CA's private key cannot be read. Give it in PEM, with its passphrase if it has one.",
  );
  if (!certificate.ca) throw new UserError("The certificate is not a CA's. Give one with CA:TRUE and keyCertSign.");
  if (!certificate.checkPrivateKey(key)) throw new UserError("The private key is not the certificate's. Give its own.");
  signingAlgorithm(key);
  checkValidNow(certificate);
  return {
    subject: (certificate.subject ?? "").replaceAll("\n", ", "),
    certificate: certificate.toString(),
    privateKey: key.export({ type: "pkcs8", format: "der" }).toString("base64"),
  };
}

/** In PEM. Its subject is random, so that nothing but the issuer links two cards ([MS-TPMVSC] 5.1). */
export async function issueAikCertificate(ca: AttestationCa, aik: StoredKey): Promise<string> {
  checkValidNow(new X509Certificate(ca.certificate));
  // @peculiar/x509 needs this first.
  await import("reflect-metadata");
  const x509 = await import("@peculiar/x509");
  const issuer = new x509.X509Certificate(ca.certificate);
  const der = Buffer.from(ca.privateKey, "base64");
  const algorithm = signingAlgorithm(createPrivateKey({ key: der, type: "pkcs8", format: "der" }));
  const issuerKeyId = issuer.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  const certificate = await x509.X509CertificateGenerator.create(
    {
      subject: `CN=Cardbridge AIK ${randomBytes(8).toString("hex")}`,
      issuer: issuer.subjectName,
      notBefore: new Date(Date.now() - CLOCK_SKEW_MS),
      notAfter: issuer.notAfter,
      publicKey: new x509.PublicKey(aik.publicKey),
      signingKey: await webcrypto.subtle.importKey("pkcs8", der, algorithm, false, ["sign"]),
      signingAlgorithm: algorithm,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([AIK_USAGE]),
        ...(issuerKeyId ? [new x509.AuthorityKeyIdentifierExtension(issuerKeyId)] : []),
      ],
    },
    webcrypto,
  );
  return `${certificate.toString("pem")}\n`;
}
