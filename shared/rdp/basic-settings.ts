// The MCS Connect Initial and Connect Response, with the GCC PDU inside each: [MS-RDPBCGR] 2.2.1.3 and 2.2.1.4.

import type { Sender } from "../rdpdr/pdu";
import { ProtocolError, WireReader, WireWriter } from "../wire";
import { openDataFrame, readPerLength, startDataFrame, writePerLength } from "./mcs";

/** 3.3.5.3.3 */
const MAX_GCC_SIZE = 4096;
const MAX_MCS_FIELDS_SIZE = 1024;
const BER_OCTET_STRING = 4;
/** The PER form of T.124's object identifier, 0.0.20.124.0.1. */
const T124_KEY = Uint8Array.of(0, 5, 0, 0x14, 0x7c, 0, 1);

const FORM = {
  client: { what: "the MCS Connect Initial", tag: 0x7f65, fields: 6, h221Key: "Duca" },
  host: { what: "the MCS Connect Response", tag: 0x7f66, fields: 3, h221Key: "McDn" },
} as const;

/** 2.2.1.3.1; `data` is without the header. */
export interface SettingsBlock {
  type: number;
  data: Uint8Array;
}

export interface BasicSettings {
  /** The BER fields before userData: the domain parameters and so on. */
  mcsFields: Uint8Array;
  /** The Conference Create Request or Response, as far as its H.221 key. */
  gccFields: Uint8Array;
  blocks: SettingsBlock[];
}

const spells = (bytes: Uint8Array, at: number, text: string) =>
  String.fromCharCode(...bytes.subarray(at, at + text.length)) === text;

function readBerLength(wire: WireReader): number {
  const first = wire.u8();
  if (first < 0x80) return first;
  if (first === 0x81) return wire.u8();
  if (first === 0x82) return wire.u16be();
  throw wire.error("has a length of more than two bytes");
}

function writeBerLength(wire: WireWriter, length: number): WireWriter {
  if (length < 0x80) return wire.u8(length);
  return length < 0x100 ? wire.u8(0x81).u8(length) : wire.u8(0x82).u16be(length);
}

export function decodeBasicSettings(frame: Uint8Array, sender: Sender): BasicSettings {
  const { what, tag, fields, h221Key } = FORM[sender];
  const wire = openDataFrame(frame, what);
  if (wire?.u16be() !== tag) throw new ProtocolError(`${what} was due, and something else came`);
  readBerLength(wire);
  const start = wire.offset;
  for (let i = 0; i < fields; i++) wire.skip(readBerLength(wire.skip(1)));
  const mcsFields = frame.subarray(start, wire.offset);
  if (sender === "host" && mcsFields[2] !== 0) throw wire.error(`refuses the connection, with result ${mcsFields[2]}`);
  if (wire.u8() !== BER_OCTET_STRING) throw wire.error("has no user data");
  readBerLength(wire);
  if (wire.remaining > MAX_GCC_SIZE || mcsFields.length > MAX_MCS_FIELDS_SIZE)
    throw wire.error("is larger than RDP allows");

  // Hosts send a constant for this length, and 3.2.5.3.4 has clients ignore it.
  readPerLength(wire.skip(T124_KEY.length));
  const key = frame.findIndex((_, at) => at >= wire.offset && spells(frame, at, h221Key));
  if (key < 0) throw wire.error("has no RDP settings");
  const gccFields = wire.bytes(key + h221Key.length - wire.offset);

  const userData = new WireReader(wire.bytes(readPerLength(wire)), `a settings block of ${what}`);
  const blocks: SettingsBlock[] = [];
  while (userData.remaining > 0) blocks.push({ type: userData.u16(), data: userData.bytes(userData.u16() - 4) });
  return { mcsFields, gccFields, blocks };
}

export function encodeBasicSettings({ mcsFields, gccFields, blocks }: BasicSettings, sender: Sender): Uint8Array {
  const blockWriter = new WireWriter();
  for (const { type, data } of blocks)
    blockWriter
      .u16(type)
      .u16(4 + data.length)
      .bytes(data);
  const userData = blockWriter.finish();

  // Always two bytes, and the constant that Windows sends: some clients skip to the blocks by a fixed count.
  const conference = new WireWriter()
    .bytes(gccFields)
    .u16be(0x8000 | userData.length)
    .bytes(userData)
    .finish();
  const statedLength = sender === "host" ? 0x2a : conference.length;
  const gcc = writePerLength(new WireWriter().bytes(T124_KEY), statedLength).bytes(conference).finish();

  const fields = writeBerLength(new WireWriter().bytes(mcsFields).u8(BER_OCTET_STRING), gcc.length).bytes(gcc).finish();
  const pdu = writeBerLength(new WireWriter().u16be(FORM[sender].tag), fields.length).bytes(fields).finish();
  return startDataFrame(pdu.length).bytes(pdu).finish();
}
