// The structures of [MS-CSSP] 2.2.1.
import { findTlv, readTlvHeader, requireTlv, tlv } from "../../shared/iso7816/tlv";
import { ProtocolError, WireReader } from "../../shared/wire";
import type { Account } from "./account";
import { DER, field, integerField, octetsField, readInteger } from "./der";
import { utf16 } from "./ntlm/keys";

/** A Kerberos ticket with many groups is the largest that a client may send first. */
const MAX_TS_REQUEST_SIZE = 64 * 1024;
const WHAT = "a CredSSP message";
const PASSWORD_CREDENTIALS = 1;

export interface TsRequest {
  version: number;
  negoToken?: Uint8Array | null;
  authInfo?: Uint8Array;
  pubKeyAuth?: Uint8Array;
  errorCode?: number;
  clientNonce?: Uint8Array;
}

/** The size of the TSRequest that `start` begins, or null until enough of it has come to tell. */
export function tsRequestSize(start: Uint8Array): number | null {
  const [tag, first] = start;
  if (tag !== undefined && tag !== DER.SEQUENCE)
    throw new ProtocolError("a CredSSP message was expected, and something else came");
  if (first === undefined || start.length < 2 + (first > 0x80 ? Math.min(first - 0x80, 4) : 0)) return null;
  const wire = new WireReader(start, WHAT);
  const { length } = readTlvHeader(wire);
  if (wire.offset + length > MAX_TS_REQUEST_SIZE) throw wire.error("is longer than 64 KB");
  return wire.offset + length;
}

export function encodeTsRequest({
  version,
  negoToken,
  authInfo,
  pubKeyAuth,
  errorCode,
  clientNonce,
}: TsRequest): Uint8Array {
  return tlv(
    DER.SEQUENCE,
    integerField(0, version),
    negoToken && tlv(field(1), tlv(DER.SEQUENCE, tlv(DER.SEQUENCE, octetsField(0, negoToken)))),
    octetsField(2, authInfo),
    octetsField(3, pubKeyAuth),
    errorCode === undefined ? undefined : integerField(4, errorCode),
    octetsField(5, clientNonce),
  );
}

export function decodeTsRequest(bytes: Uint8Array): TsRequest {
  const fields = requireTlv(bytes, [DER.SEQUENCE], WHAT);
  const octets = (n: number) => findTlv(fields, [field(n), DER.OCTET_STRING], WHAT);
  const errorCode = findTlv(fields, [field(4), DER.INTEGER], WHAT);
  return {
    version: readInteger(requireTlv(fields, [field(0), DER.INTEGER], WHAT)),
    negoToken: findTlv(fields, [field(1), DER.SEQUENCE, DER.SEQUENCE, field(0), DER.OCTET_STRING], WHAT),
    authInfo: octets(2),
    pubKeyAuth: octets(3),
    errorCode: errorCode && readInteger(errorCode),
    clientNonce: octets(5),
  };
}

export function encodePasswordCredentials({ domain, user, password }: Account): Uint8Array {
  const fields = [domain, user, password].map((text, n) => octetsField(n, utf16(text)));
  return tlv(DER.SEQUENCE, integerField(0, PASSWORD_CREDENTIALS), octetsField(1, tlv(DER.SEQUENCE, ...fields)));
}
