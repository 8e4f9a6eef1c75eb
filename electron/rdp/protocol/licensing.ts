// Licensing messages: [MS-RDPBCGR] 2.2.1.12 and [MS-RDPELE] 2.2.2.
import { WireReader, WireWriter } from "../../../shared/wire";

const SEC_LICENSE_PKT = 0x0080;
const PREAMBLE_VERSION_3 = 0x03;
const EXTENDED_ERRORS = 0x80;

export const LICENSE = {
  REQUEST: 0x01,
  CHALLENGE: 0x02,
  NEW: 0x03,
  UPGRADE: 0x04,
  NEW_REQUEST: 0x13,
  CHALLENGE_RESPONSE: 0x15,
  ALERT: 0xff,
} as const;
export const BLOB = { RANDOM: 0x2, ERROR: 0x4, ENCRYPTED_DATA: 0x9, USER_NAME: 0xf, MACHINE_NAME: 0x10 } as const;
const STATUS_VALID_CLIENT = 7;
export const TRANSITION = { TOTAL_ABORT: 1, NONE: 2 } as const;

export function writeBlob(wire: WireWriter, type: number, data: Uint8Array): WireWriter {
  return wire.u16(type).u16(data.length).bytes(data);
}

/** Its type is not checked: Windows leaves it unset in places. */
export function readBlob(wire: WireReader): Uint8Array {
  return wire.bytes(wire.skip(2).u16());
}

export function encodeLicensing(type: number, body: WireWriter): Uint8Array {
  const bytes = body.finish();
  const flags = PREAMBLE_VERSION_3 | (type === LICENSE.ALERT ? 0 : EXTENDED_ERRORS);
  return new WireWriter()
    .u32(SEC_LICENSE_PKT)
    .u8(type)
    .u8(flags)
    .u16(4 + bytes.length)
    .bytes(bytes)
    .finish();
}

/** Null for any other PDU. */
export function openLicensing(data: Uint8Array): { type: number; wire: WireReader } | null {
  const wire = new WireReader(data, "a licensing PDU");
  if (!(wire.u16() & SEC_LICENSE_PKT)) return null;
  const type = wire.skip(2).u8();
  return { type, wire: wire.skip(3) };
}

/** What a host that needs no licence sends. */
export function encodeValidClient(): Uint8Array {
  const alert = new WireWriter().u32(STATUS_VALID_CLIENT).u32(TRANSITION.NONE);
  return encodeLicensing(LICENSE.ALERT, writeBlob(alert, BLOB.ERROR, new Uint8Array(0)));
}
