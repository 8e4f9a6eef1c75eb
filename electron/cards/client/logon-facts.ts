// @peculiar/x509 needs this first.
import "reflect-metadata";
import { createPublicKey } from "node:crypto";
import * as x509 from "@peculiar/x509";
import { type LogonFacts, SID_EXTENSION } from "../../../shared/cards/logon-fitness";

const SID = /S-1(?:-\d{1,15}){2,16}/;
/** What a CA outside Active Directory puts among the alternative names instead of the extension. */
const SID_URL = "tag:microsoft.com,2022-09-14:sid:";
const CURVES: Record<string, string> = { prime256v1: "P-256", secp384r1: "P-384", secp521r1: "P-521" };

function keyOf({ publicKey }: x509.X509Certificate): LogonFacts["key"] {
  try {
    const key = createPublicKey({ key: Buffer.from(publicKey.rawData), format: "der", type: "spki" });
    const { modulusLength = 0, namedCurve = "" } = key.asymmetricKeyDetails ?? {};
    if (key.asymmetricKeyType === "rsa") return { type: "rsa", bits: modulusLength };
    const curve = CURVES[namedCurve];
    return curve ? { type: "ecc", name: curve } : { type: "other", name: namedCurve || String(key.asymmetricKeyType) };
  } catch {
    return { type: "other", name: "of an unknown kind" };
  }
}

/** What `judgeLogon` needs of a certificate. Null for what is not one. */
export function logonFactsOf(der: Uint8Array): LogonFacts | null {
  try {
    const certificate = new x509.X509Certificate(Uint8Array.from(der));
    const names = certificate.getExtension(x509.SubjectAlternativeNameExtension)?.names.items ?? [];
    const keyUsages = certificate.getExtension(x509.KeyUsagesExtension)?.usages;
    // The extension holds the SID as text.
    const extension = certificate.getExtension(SID_EXTENSION);
    const url = names.find(({ type, value }) => type === "url" && value.startsWith(SID_URL));
    const holdsSid = extension ? Buffer.from(extension.value).toString("latin1") : (url?.value ?? "");
    return {
      validFrom: certificate.notBefore.getTime(),
      validTo: certificate.notAfter.getTime(),
      usages: certificate.getExtension(x509.ExtendedKeyUsageExtension)?.usages.map(String) ?? [],
      maySign: keyUsages === undefined || (keyUsages & x509.KeyUsageFlags.digitalSignature) !== 0,
      upn: names.find(({ type }) => type === "upn")?.value ?? null,
      sid: SID.exec(holdsSid)?.[0] ?? null,
      key: keyOf(certificate),
    };
  } catch {
    return null;
  }
}
