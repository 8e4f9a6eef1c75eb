// Type serialisation version 1, [MS-RPCE] 2.2.6.
import { type FieldNode, NdrReader, type Quirk } from "./reader";
import type { NdrType } from "./types";
import { NdrWriter } from "./writer";

export const HEADER_SIZE = 16;
const VERSION = 1;
const LITTLE_ENDIAN = 0x10;
const BIG_ENDIAN = 0x00;
const COMMON_HEADER_SIZE = 8;
const FILLER = 0xcccccccc;

export function serialize<T>(type: NdrType<T>, value: T): Uint8Array {
  const writer = new NdrWriter();
  writer.u8(VERSION);
  writer.u8(LITTLE_ENDIAN);
  writer.u16(COMMON_HEADER_SIZE);
  writer.u32(FILLER);
  writer.u32(0);
  writer.u32(0);
  writer.whole(() => type.write(writer, value, {}));
  writer.align(8);
  writer.patchU32(COMMON_HEADER_SIZE, writer.offset - HEADER_SIZE);
  return writer.finish();
}

export interface Deserialized<T> {
  /** Its byte arrays are views of the packet. */
  value: T;
  quirks: ReadonlySet<Quirk>;
  /** Where the value ends and the padding begins. */
  end: number;
}

/** Throws NdrError. With `fields`, it records the field tree there, as far as the packet can be read. */
export function deserialize<T>(type: NdrType<T>, packet: Uint8Array, fields?: FieldNode[]): Deserialized<T> {
  const reader = new NdrReader(packet);
  const declaredLength = readHeaders(reader);
  if (fields) reader.node = { name: "", value: null, spans: [], children: fields };

  let value!: T;
  reader.whole(() => {
    value = type.read(reader, {}, (target) => {
      value = target;
    });
  });
  reader.finish();

  // rdesktop understates ObjectBufferLength, so the packet's own end is the only bound.
  const { quirks, offset: end } = reader;
  if (declaredLength !== packet.length - HEADER_SIZE) quirks.add("wrong-length");
  if (packet.length % 8 !== 0) quirks.add("not-padded");
  if (packet.length - end >= 8) quirks.add("spare-bytes");
  return { value, quirks, end };
}

/** Returns ObjectBufferLength. */
function readHeaders(reader: NdrReader): number {
  reader.need(HEADER_SIZE);
  const version = reader.u8();
  if (version !== VERSION) reader.fail(`has version ${version}, not ${VERSION}`, 0);
  const byteOrder = reader.u8();
  if (byteOrder !== LITTLE_ENDIAN && byteOrder !== BIG_ENDIAN) reader.fail("names no known byte order", 1);
  if (reader.u16() !== COMMON_HEADER_SIZE) reader.fail(`does not have length ${COMMON_HEADER_SIZE}`, 2);
  reader.u32();
  reader.littleEndian = byteOrder === LITTLE_ENDIAN;
  const length = reader.u32();
  reader.u32();
  return length;
}
