// pcscd's socket protocol, versions 4.4 to 4.6. A request is a size, a command and a structure; a reply is that
// structure filled in. Numbers are in the machine's own order, which is little-endian wherever Electron runs.
import { NO_BYTES } from "../../../shared/bytes";
import { ProtocolError, WireReader, WireWriter } from "../../../shared/wire";
import { LIMITS } from "../limits";

export const VERSION = { major: 4, oldestMinor: 4, newestMinor: 6 } as const;
export const NAME_SIZE = 128;
export const ATTRIBUTE_SIZE = 264;

const HEADER_SIZE = 8;

/** The fields of each command's structure, in order. All are 32 bits but `buffer`, whose size is given. */
const COMMANDS = {
  establishContext: { id: 0x01, fields: ["scope", "context", "rv"] },
  releaseContext: { id: 0x02, fields: ["context", "rv"] },
  connect: {
    id: 0x04,
    fields: ["context", "buffer", "shareMode", "protocols", "card", "protocol", "rv"],
    buffer: NAME_SIZE,
  },
  reconnect: { id: 0x05, fields: ["card", "shareMode", "protocols", "initialization", "protocol", "rv"] },
  disconnect: { id: 0x06, fields: ["card", "disposition", "rv"] },
  beginTransaction: { id: 0x07, fields: ["card", "rv"] },
  endTransaction: { id: 0x08, fields: ["card", "disposition", "rv"] },
  transmit: { id: 0x09, fields: ["card", "protocols", "sendPciSize", "sendSize", "protocol", "pciSize", "size", "rv"] },
  control: { id: 0x0a, fields: ["card", "code", "sendSize", "room", "size", "rv"] },
  status: { id: 0x0b, fields: ["card", "rv"] },
  cancel: { id: 0x0d, fields: ["context", "rv"] },
  getAttrib: { id: 0x0f, fields: ["card", "attribute", "buffer", "size", "rv"], buffer: ATTRIBUTE_SIZE },
  setAttrib: { id: 0x10, fields: ["card", "attribute", "buffer", "size", "rv"], buffer: ATTRIBUTE_SIZE },
  version: { id: 0x11, fields: ["major", "minor", "rv"] },
  readerStates: { id: 0x12, fields: [] },
  startWaiting: { id: 0x13, fields: [] },
  stopWaiting: { id: 0x14, fields: [] },
  readerEvents: { id: 0x15, fields: [] },
  readerCount: { id: 0x16, fields: [] },
  readerArray: { id: 0x17, fields: [] },
} as const;

export type Command = keyof typeof COMMANDS;

export type Fields<C extends Command> = {
  [Name in (typeof COMMANDS)[C]["fields"][number]]: Name extends "buffer" ? Uint8Array : number;
};

/** `data` is what follows the structure in Transmit and Control. */
export type Request<Of extends Command = Command> = {
  [C in Of]: { command: C; fields: Fields<C>; data: Uint8Array };
}[Of];

export interface Reply<C extends Command> {
  fields: Fields<C>;
  result: number;
  data: Uint8Array;
  /** On the wire. */
  size: number;
}

interface Layout {
  id: number;
  fields: readonly string[];
  buffer?: number;
}

const BY_ID = new Map(Object.entries<Layout>(COMMANDS).map(([command, layout]) => [layout.id, { command, ...layout }]));

function sizeOf({ fields, buffer }: Layout): number {
  return 4 * fields.length + (buffer ? buffer - 4 : 0);
}

function readFields(wire: WireReader, layout: Layout): Record<string, number | Uint8Array> {
  const fields: Record<string, number | Uint8Array> = {};
  for (const name of layout.fields) fields[name] = name === "buffer" ? wire.bytes(layout.buffer ?? 0) : wire.u32();
  return fields;
}

function writeFields(
  wire: WireWriter,
  layout: Layout,
  fields: Partial<Record<string, number | Uint8Array>>,
): WireWriter {
  for (const name of layout.fields) {
    const value = fields[name] ?? (name === "buffer" ? NO_BYTES : 0);
    if (typeof value === "number") wire.u32(value);
    else wire.bytes(value).zeros((layout.buffer ?? 0) - value.length);
  }
  return wire;
}

/** The request that `bytes` begin with and its size, or null until all of it has come. Throws ProtocolError. */
export function decodeRequest(bytes: Uint8Array): { request: Request; size: number } | null {
  if (bytes.length < HEADER_SIZE) return null;
  const wire = new WireReader(bytes, "a pcscd request");
  const [size, id] = [wire.u32(), wire.u32()];
  const layout = BY_ID.get(id);
  if (!layout) throw new ProtocolError(`command ${id} is not part of pcscd's protocol`);
  const expected = sizeOf(layout);
  if (size !== expected)
    throw new ProtocolError(`${layout.command} has ${size} bytes, where it should have ${expected}`);
  if (wire.remaining < size) return null;

  const fields = readFields(wire, layout);
  const dataSize = Number(fields.sendSize ?? 0);
  if (dataSize > LIMITS.commandBytes)
    throw new ProtocolError(`${layout.command} has more than ${LIMITS.commandBytes} bytes of data`);
  if (wire.remaining < dataSize) return null;
  const request = { command: layout.command, fields, data: wire.bytes(dataSize) } as Request;
  return { request, size: wire.offset };
}

export function encodeRequest<C extends Command>(command: C, fields: Partial<Fields<C>>, data = NO_BYTES): Uint8Array {
  const layout: Layout = COMMANDS[command];
  return writeFields(new WireWriter().u32(sizeOf(layout)).u32(layout.id), layout, fields)
    .bytes(data)
    .finish();
}

export function encodeReply<C extends Command>(command: C, fields: Fields<C>, data = NO_BYTES): Uint8Array {
  return writeFields(new WireWriter(), COMMANDS[command], fields).bytes(data).finish();
}

/** Null until all of it has come. Throws ProtocolError. */
export function decodeReply<C extends Command>(command: C, bytes: Uint8Array): Reply<C> | null {
  const layout: Layout = COMMANDS[command];
  if (bytes.length < sizeOf(layout)) return null;
  const wire = new WireReader(bytes, "pcscd's reply");
  const fields = readFields(wire, layout);
  const dataSize = fields.rv === 0 && "sendSize" in fields ? Number(fields.size) : 0;
  if (dataSize > LIMITS.commandBytes) throw wire.error(`has more than ${LIMITS.commandBytes} bytes of data`);
  return wire.remaining < dataSize
    ? null
    : { fields: fields as Fields<C>, result: Number(fields.rv), data: wire.bytes(dataSize), size: wire.offset };
}

/** The end of a wait, and the count of reader events, are both a number and a result. */
export function encodeCountAndResult(count: number, result: number): Uint8Array {
  return new WireWriter().u32(count).u32(result).finish();
}
