// The Share Control PDUs of the I/O channel that decide how channels work, or why a connection ends.

import { decodeTerminated, WireReader } from "../../../shared/wire";

/** [MS-RDPBCGR] 2.2.8.1.1.1.1, with the version in the high bits. */
export const PDU_TYPE = { DEMAND_ACTIVE: 0x11, CONFIRM_ACTIVE: 0x13, DATA: 0x17, REDIRECTION: 0x0a };
/** 2.2.8.1.1.1.2 */
export const PDU_TYPE_2 = {
  UPDATE: 0x02,
  CONTROL: 0x14,
  SYNCHRONIZE: 0x1f,
  SUPPRESS_OUTPUT: 0x23,
  SHUTDOWN_REQUEST: 0x24,
  SAVE_SESSION_INFO: 0x26,
  FONT_LIST: 0x27,
  FONT_MAP: 0x28,
  SET_ERROR_INFO: 0x2f,
};
/** 2.2.1.15.1 */
export const CONTROL_ACTION = { REQUEST: 1, GRANTED: 2, COOPERATE: 4 };
/** 2.2.10.1.1. The types below it announce a logon, and this one may report a failed logon too. */
const INFOTYPE_LOGON_EXTENDED = 3;
const PACKET_COMPRESSED = 0x20;
const CONTROL_HEADER_SIZE = 6;
const DATA_HEADER_SIZE = 18;

/** 2.2.13.1 */
const SEC_REDIRECTION_PKT = 0x0400;
const LB_TARGET_NET_ADDRESS = 0x01;
const LB_LOAD_BALANCE_INFO = 0x02;
const LB_NOREDIRECT = 0x80;

export const CAPSTYPE_VIRTUALCHANNEL = 20;

export type SharePdu =
  /** Each set's data is a view, so that it can be edited in its frame. */
  | { type: "demand-active" | "confirm-active"; shareId: number; capabilities: Map<number, Uint8Array> }
  | { type: "control-request" | "font-list" | "font-map" | "shutdown-request" }
  | { type: "logged-on" }
  | { type: "error-info"; code: number }
  /** `sameAddress`: the client comes back to where it connected, with a routing token. */
  | { type: "redirection"; sameAddress: boolean; target: string | null };

/**
 * The PDUs of those types in one MCS payload. Licensing and the Client Info PDU share the channel and have no Share
 * Control Header; they are told apart because their first bytes are not a length that fits.
 */
export function decodeSharePdus(data: Uint8Array): SharePdu[] {
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < data.length; ) {
    const size = (data[at] ?? 0) | ((data[at + 1] ?? 0) << 8);
    if (size < CONTROL_HEADER_SIZE || at + size > data.length) return [];
    pieces.push(data.subarray(at, at + size));
    at += size;
  }
  return pieces.flatMap((piece) => decodeOne(piece) ?? []);
}

function decodeOne(bytes: Uint8Array): SharePdu | null {
  const wire = new WireReader(bytes, "a Share Control PDU").skip(2);
  const type = wire.u16();
  wire.skip(2);
  if (type === PDU_TYPE.DEMAND_ACTIVE)
    return { type: "demand-active", shareId: wire.u32(), capabilities: capabilitySets(wire) };
  if (type === PDU_TYPE.CONFIRM_ACTIVE)
    return { type: "confirm-active", shareId: wire.u32(), capabilities: capabilitySets(wire.skip(2)) };
  if (type === PDU_TYPE.DATA && bytes.length >= DATA_HEADER_SIZE) return dataPdu(wire.skip(8));
  if ((type & 0xf) === PDU_TYPE.REDIRECTION && wire.remaining >= 14) return redirection(wire.skip(2));
  return null;
}

function capabilitySets(wire: WireReader): Map<number, Uint8Array> {
  const descriptorLength = wire.u16();
  const count = wire.skip(2 + descriptorLength).u16();
  return new Map(wire.skip(2).list(count, 4, () => [wire.u16(), wire.bytes(wire.u16() - 4)] as const));
}

function dataPdu(wire: WireReader): SharePdu | null {
  const type = wire.u8();
  if (type === PDU_TYPE_2.FONT_MAP) return { type: "font-map" };
  if (type === PDU_TYPE_2.FONT_LIST) return { type: "font-list" };
  if (type === PDU_TYPE_2.SHUTDOWN_REQUEST) return { type: "shutdown-request" };
  if (wire.u8() & PACKET_COMPRESSED) return null;
  if (type === PDU_TYPE_2.CONTROL)
    return wire.skip(2).u16() === CONTROL_ACTION.REQUEST ? { type: "control-request" } : null;
  if (type === PDU_TYPE_2.SET_ERROR_INFO) return { type: "error-info", code: wire.skip(2).u32() };
  return type === PDU_TYPE_2.SAVE_SESSION_INFO && wire.skip(2).u32() < INFOTYPE_LOGON_EXTENDED
    ? { type: "logged-on" }
    : null;
}

function redirection(wire: WireReader): SharePdu | null {
  if (wire.u16() !== SEC_REDIRECTION_PKT) return null;
  const flags = wire.skip(6).u32();
  if (flags & LB_NOREDIRECT) return null;
  const target = flags & LB_TARGET_NET_ADDRESS ? decodeTerminated(wire.bytes(wire.u32()), 2) : null;
  return { type: "redirection", sameAddress: target === null && (flags & LB_LOAD_BALANCE_INFO) !== 0, target };
}
