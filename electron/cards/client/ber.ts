// A writer that streams leaves its lengths open, which X.690 8.1.3.6 allows and a card's TLV does not.
import forge from "node-forge";

export function withDefiniteLengths(ber: Uint8Array): Uint8Array {
  const { asn1 } = forge;
  return Buffer.from(asn1.toDer(asn1.fromDer(Buffer.from(ber).toString("binary"))).getBytes(), "binary");
}
