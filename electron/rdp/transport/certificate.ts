import type { X509Certificate } from "node:crypto";
import type { HostCertificate } from "../../../shared/connection";
import { printable } from "../../net/printable";

export function describeCertificate(certificate: X509Certificate): HostCertificate {
  // Node gives no name at all for an empty one.
  const oneLine = (name = "") => printable(name.replaceAll("\n", ", "));
  return {
    fingerprint: certificate.fingerprint256.replaceAll(":", "").toLowerCase(),
    subject: oneLine(certificate.subject),
    issuer: oneLine(certificate.issuer),
    validFrom: Date.parse(certificate.validFrom) || 0,
    validTo: Date.parse(certificate.validTo) || 0,
  };
}
