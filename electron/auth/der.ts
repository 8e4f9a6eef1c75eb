import { tlv } from "../../shared/iso7816/tlv";
import { ProtocolError } from "../../shared/wire";

export const DER = {
  INTEGER: 0x02,
  BIT_STRING: 0x03,
  OCTET_STRING: 0x04,
  OID: 0x06,
  ENUMERATED: 0x0a,
  SEQUENCE: 0x30,
} as const;

/** The tag of `[n]`. */
export const field = (n: number) => 0xa0 + n;

/** `[n] OCTET STRING OPTIONAL` */
export function octetsField(n: number, value: Uint8Array | null | undefined): Uint8Array | undefined {
  return value ? tlv(field(n), tlv(DER.OCTET_STRING, value)) : undefined;
}

/** `[n] INTEGER`, signed as Windows writes an NTSTATUS. */
export function integerField(n: number, value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value | 0);
  let start = 0;
  while (start < 3 && bytes.readIntBE(start + 1, 3 - start) === (value | 0)) start++;
  return tlv(field(n), tlv(DER.INTEGER, bytes.subarray(start)));
}

/** As 32 unsigned bits, whether the peer wrote it signed or not. */
export function readInteger(bytes: Uint8Array): number {
  if (bytes.length < 1 || bytes.length > 5) throw new ProtocolError("an ASN.1 integer does not have 1 to 5 bytes");
  return Buffer.from(bytes).readIntBE(0, bytes.length) >>> 0;
}
