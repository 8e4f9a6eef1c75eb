// The settings blocks that bear on channels and security: [MS-RDPBCGR] 2.2.1.3.2 to 2.2.1.4.6.

import { decodeTerminated, encodeTerminated, ProtocolError, WireReader, WireWriter } from "../wire";
import type { SettingsBlock } from "./basic-settings";

export const BLOCK = {
  CS_CORE: 0xc001,
  CS_SECURITY: 0xc002,
  CS_NET: 0xc003,
  CS_MULTITRANSPORT: 0xc00a,
  SC_CORE: 0x0c01,
  SC_SECURITY: 0x0c02,
  SC_NET: 0x0c03,
  SC_MULTITRANSPORT: 0x0c08,
} as const;

/** Offsets after the block's header. A block may end before any field that follows the name. */
export const CLIENT_CORE = { desktopWidth: 4, clientBuild: 16, clientName: 20, serverSelectedProtocol: 208 } as const;
export const SERVER_CORE = { clientRequestedProtocols: 4 } as const;

export const MAX_CHANNELS = 31;
export const CHANNEL_OPTION = { INITIALIZED: 0x80000000, COMPRESS_RDP: 0x00800000, COMPRESS: 0x00400000 } as const;

export interface ChannelDefinition {
  name: string;
  options: number;
}

export interface ServerNetwork {
  ioChannelId: number;
  /** In the order asked; 0 for a channel that was not granted. */
  channelIds: number[];
}

export interface ClientCore {
  size: { width: number; height: number };
  clientBuild: number;
  clientName: string;
  /** What the client says was negotiated. */
  selectedProtocol: number;
}

export function blockOf(blocks: SettingsBlock[], type: number, what: string): SettingsBlock {
  const block = blocks.find((candidate) => candidate.type === type);
  if (!block) throw new ProtocolError(`${what} is missing`);
  return block;
}

export function decodeClientCore(data: Uint8Array): ClientCore {
  const at = (offset: number) => new WireReader(data, "the Client Core Data").skip(offset);
  const size = at(CLIENT_CORE.desktopWidth);
  const named = {
    size: { width: size.u16(), height: size.u16() },
    clientBuild: at(CLIENT_CORE.clientBuild).u32(),
    clientName: decodeTerminated(at(CLIENT_CORE.clientName).bytes(32), 2),
  };
  // A client that has negotiated TLS must send this field; without it a host takes the value to be 0, and refuses.
  if (data.length < CLIENT_CORE.serverSelectedProtocol + 4) throw at(0).error("names no security protocol");
  return { ...named, selectedProtocol: at(CLIENT_CORE.serverSelectedProtocol).u32() };
}

export function decodeClientNetwork(data: Uint8Array): ChannelDefinition[] {
  const wire = new WireReader(data, "the Client Network Data");
  const count = wire.u32();
  if (count > MAX_CHANNELS) throw wire.error(`asks for ${count} channels, and the most is ${MAX_CHANNELS}`);
  return wire.list(count, 12, () => ({ name: decodeTerminated(wire.bytes(8), 1), options: wire.u32() }));
}

export function encodeClientNetwork(channels: ChannelDefinition[]): Uint8Array {
  const wire = new WireWriter().u32(channels.length);
  // With room for a ninth byte, a name that fills all eight is kept whole.
  for (const { name, options } of channels) wire.bytes(encodeTerminated(name, 1, 9).subarray(0, 8)).u32(options);
  return wire.finish();
}

export function decodeServerNetwork(data: Uint8Array): ServerNetwork {
  const wire = new WireReader(data, "the Server Network Data");
  return { ioChannelId: wire.u16(), channelIds: wire.list(wire.u16(), 2, () => wire.u16()) };
}

export function encodeServerNetwork({ ioChannelId, channelIds }: ServerNetwork): Uint8Array {
  const wire = new WireWriter().u16(ioChannelId).u16(channelIds.length);
  for (const id of channelIds) wire.u16(id);
  return wire.zeros(2 * (channelIds.length % 2)).finish();
}
