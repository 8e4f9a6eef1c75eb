// @peculiar/x509 needs this first.
import "reflect-metadata";
import { KeyObject, webcrypto } from "node:crypto";
import * as x509 from "@peculiar/x509";

const DAY = 24 * 60 * 60 * 1000;
// The longest that macOS accepts of a TLS server.
const VALID_DAYS = 825;

// RSA, since every RDP client takes it, with or without CredSSP.
const ALGORITHM = {
  name: "RSASSA-PKCS1-v1_5",
  hash: "SHA-256",
  modulusLength: 2048,
  publicExponent: Uint8Array.of(1, 0, 1),
};

/** A new TLS server certificate for loopback, and its key, in PEM. */
export async function makeSelfSigned(): Promise<{ certificate: string; privateKey: string }> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const start = Date.now() - DAY;
  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: "CN=Cardbridge",
      keys,
      signingAlgorithm: ALGORITHM,
      notBefore: new Date(start),
      notAfter: new Date(start + (VALID_DAYS - 1) * DAY),
      extensions: [
        new x509.BasicConstraintsExtension(false),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature | x509.KeyUsageFlags.keyEncipherment, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([
          { type: "dns", value: "localhost" },
          { type: "ip", value: "127.0.0.1" },
          { type: "ip", value: "::1" },
        ]),
      ],
    },
    webcrypto,
  );
  const privateKey = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString();
  return { certificate: certificate.toString("pem"), privateKey };
}
