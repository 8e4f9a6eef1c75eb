// @peculiar/x509 needs this first.
import "reflect-metadata";
import * as x509 from "@peculiar/x509";
import type { CardCertificate, CardContents } from "../../../shared/bridge/cards";
import { toHex } from "../../../shared/bytes";
import type { CardClient } from "./card-client";
import { sha256 } from "./keys";

export const SMART_CARD_LOGON = "1.3.6.1.4.1.311.20.2.2";
export const CLIENT_AUTHENTICATION = "1.3.6.1.5.5.7.3.2";

const USAGES: Record<string, string> = {
  [SMART_CARD_LOGON]: "Smart Card Logon",
  [CLIENT_AUTHENTICATION]: "Client Authentication",
  "1.3.6.1.5.5.7.3.1": "Server Authentication",
  "1.3.6.1.5.5.7.3.3": "Code Signing",
  "1.3.6.1.5.5.7.3.4": "Secure Email",
  "1.3.6.1.5.2.3.4": "PKINIT Client",
  "1.3.6.1.4.1.311.10.3.4": "Encrypting File System",
  "2.5.29.37.0": "Any Purpose",
};

export function toPem(label: string, der: Uint8Array): string {
  const lines =
    Buffer.from(der)
      .toString("base64")
      .match(/.{1,64}/g) ?? [];
  return [`-----BEGIN ${label}-----`, ...lines, `-----END ${label}-----`, ""].join("\n");
}

/** Null for what is not a certificate. */
export function describeCertificate(der: Uint8Array): CardCertificate | null {
  try {
    const certificate = new x509.X509Certificate(Uint8Array.from(der));
    const names = certificate.getExtension(x509.SubjectAlternativeNameExtension)?.names.items ?? [];
    const usages = certificate.getExtension(x509.ExtendedKeyUsageExtension)?.usages ?? [];
    return {
      subject: certificate.subject,
      issuer: certificate.issuer,
      serialNumber: certificate.serialNumber.toUpperCase(),
      validFrom: certificate.notBefore.getTime(),
      validTo: certificate.notAfter.getTime(),
      fingerprint: toHex(sha256(der)).toLowerCase(),
      upn: names.find(({ type }) => type === "upn")?.value ?? null,
      usages: usages.map((usage) => USAGES[String(usage)] ?? String(usage)),
      pem: toPem("CERTIFICATE", der),
    };
  } catch {
    return null;
  }
}

/** It needs no PIN, and changes nothing. */
export async function readContents(card: CardClient): Promise<CardContents> {
  const certificates = (await card.certificates()).map(({ key, der }) => {
    const certificate = der && describeCertificate(der);
    return { key, certificate, problem: certificate ? null : "Its certificate is damaged. Import it again." };
  });
  // Another maker's card may answer anything when it is asked for a file of ours.
  const testCa = await card.testCa().catch(() => null);
  return {
    type: card.type,
    pinTriesLeft: await card.pinTriesLeft(),
    needsAdminKey: await card.needsAdminKey(),
    certificates,
    testCa: testCa && (describeCertificate(testCa)?.pem ?? null),
  };
}
