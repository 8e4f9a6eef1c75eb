// The X.224 Connection Request and Confirm, which settle the security protocol: [MS-RDPBCGR] 2.2.1.1 and 2.2.1.2.

import { NO_BYTES } from "../../../shared/bytes";
import { TPKT_HEADER_SIZE, TPKT_VERSION } from "../../../shared/rdp/frames";
import { WireReader, WireWriter } from "../../../shared/wire";

export const PROTOCOL = { RDP: 0, SSL: 1, HYBRID: 2, HYBRID_EX: 8 } as const;

export const FAILURE = {
  SSL_REQUIRED_BY_SERVER: 1,
  SSL_NOT_ALLOWED_BY_SERVER: 2,
  SSL_CERT_NOT_ON_SERVER: 3,
  HYBRID_REQUIRED_BY_SERVER: 5,
  SSL_WITH_USER_AUTH_REQUIRED_BY_SERVER: 6,
} as const;

/** Restricted Admin and Remote Credential Guard, as a request and as a response flags them. Both need CredSSP. */
export const CREDSSP_MODES = { request: 0x01 | 0x02, response: 0x08 | 0x10 } as const;

/** A flag of the response: the client may send more than 1,024 bytes of settings. */
export const EXTENDED_CLIENT_DATA = 0x01;

/** What we ask a host for. NLA needs an account. */
export function offeredProtocols(hasAccount: boolean): number {
  return hasAccount ? PROTOCOL.SSL | PROTOCOL.HYBRID | PROTOCOL.HYBRID_EX : PROTOCOL.SSL;
}

/** The length indicator is one byte. */
export const MAX_NEGOTIATION_SIZE = TPKT_HEADER_SIZE + 1 + 255;

const TPDU = { REQUEST: 0xe0, CONFIRM: 0xd0 };
const TYPE = { REQUEST: 1, RESPONSE: 2, FAILURE: 3 };
const NEGOTIATION_SIZE = 8;
const CORRELATION_INFO_PRESENT = 0x08;
const CORRELATION_INFO_SIZE = 36;

export interface ConnectionRequest {
  /** The cookie or the routing token, with its CR LF; often empty. */
  token: Uint8Array;
  flags: number;
  requestedProtocols: number;
  correlationInfo: Uint8Array;
}

export type ConnectionConfirm = { flags: number; selectedProtocol: number } | { failureCode: number };

function open(frame: Uint8Array, code: number, what: string): WireReader {
  const wire = new WireReader(frame, what);
  if (wire.u8() !== TPKT_VERSION || (wire.skip(4).u8() & 0xf0) !== code)
    throw wire.error("was due, and something else came");
  return wire.skip(5);
}

function wrap(code: number, body: Uint8Array): Uint8Array {
  const indicator = 6 + body.length;
  const wire = new WireWriter().u16(TPKT_VERSION).u16be(TPKT_HEADER_SIZE + 1 + indicator);
  return wire.u8(indicator).u8(code).zeros(5).bytes(body).finish();
}

export function decodeConnectionRequest(frame: Uint8Array): ConnectionRequest {
  const wire = open(frame, TPDU.REQUEST, "the X.224 Connection Request");
  const rest = frame.subarray(wire.offset);
  let token = NO_BYTES;
  if (rest.length > 0 && rest[0] !== TYPE.REQUEST) {
    const end = rest.findIndex((byte, i) => byte === 0x0a && rest[i - 1] === 0x0d);
    if (end < 0) throw wire.error("has a cookie with no end");
    token = wire.bytes(end + 1);
  }
  if (wire.remaining === 0) return { token, flags: 0, requestedProtocols: PROTOCOL.RDP, correlationInfo: NO_BYTES };
  if (wire.u8() !== TYPE.REQUEST) throw wire.error("has no negotiation request");
  const flags = wire.u8();
  const requestedProtocols = wire.skip(2).u32();
  const correlationInfo = flags & CORRELATION_INFO_PRESENT ? wire.bytes(CORRELATION_INFO_SIZE) : NO_BYTES;
  return { token, flags, requestedProtocols, correlationInfo };
}

export function encodeConnectionRequest(request: ConnectionRequest): Uint8Array {
  const body = new WireWriter().bytes(request.token).u8(TYPE.REQUEST).u8(request.flags).u16(NEGOTIATION_SIZE);
  return wrap(TPDU.REQUEST, body.u32(request.requestedProtocols).bytes(request.correlationInfo).finish());
}

export function decodeConnectionConfirm(frame: Uint8Array): ConnectionConfirm {
  const wire = open(frame, TPDU.CONFIRM, "the X.224 Connection Confirm");
  if (wire.remaining === 0) return { flags: 0, selectedProtocol: PROTOCOL.RDP };
  const type = wire.u8();
  const flags = wire.u8();
  const value = wire.skip(2).u32();
  if (type === TYPE.RESPONSE) return { flags, selectedProtocol: value };
  if (type === TYPE.FAILURE) return { failureCode: value };
  throw wire.error("has no negotiation response");
}

export function encodeConnectionConfirm(confirm: ConnectionConfirm): Uint8Array {
  const body = new WireWriter();
  if ("failureCode" in confirm) body.u8(TYPE.FAILURE).u8(0).u16(NEGOTIATION_SIZE).u32(confirm.failureCode);
  else body.u8(TYPE.RESPONSE).u8(confirm.flags).u16(NEGOTIATION_SIZE).u32(confirm.selectedProtocol);
  return wrap(TPDU.CONFIRM, body.finish());
}
