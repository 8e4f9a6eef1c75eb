import type { HostCertificate } from "../../shared/connection";
import { day, hexPairs } from "../ui/format";
import { Fact } from "../ui/layout";
import { Status } from "../ui/status";

/** In two halves, so that it breaks in the middle and can be compared by eye. */
export function Fingerprint({ hex }: { hex: string }) {
  const pairs = hexPairs(hex, ":");
  return (
    <span className="fingerprint">
      <span>{pairs.slice(0, 48)}</span>
      <span>{pairs.slice(48)}</span>
    </span>
  );
}

export function CertificateFacts({ certificate }: { certificate: HostCertificate }) {
  const { subject, issuer, validFrom, validTo } = certificate;
  return (
    <>
      <Fact name="Subject">{subject}</Fact>
      <Fact name="Issuer">{issuer === subject ? `${issuer} (self-signed)` : issuer}</Fact>
      <Fact name="Valid">
        {day(validFrom)} to {day(validTo)} {Date.now() > validTo && <Status tone="notice" label="Expired" />}
        {Date.now() < validFrom && <Status tone="notice" label="Not valid yet" />}
      </Fact>
    </>
  );
}
