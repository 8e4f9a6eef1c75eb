// What the relay changes in the basic settings exchange.

import { decodeBasicSettings, encodeBasicSettings, type SettingsBlock } from "../../../shared/rdp/basic-settings";
import {
  BLOCK,
  blockOf,
  CHANNEL_OPTION,
  CLIENT_CORE,
  decodeClientCore,
  decodeClientNetwork,
  decodeServerNetwork,
  encodeClientNetwork,
  encodeServerNetwork,
  MAX_CHANNELS,
  SERVER_CORE,
} from "../../../shared/rdp/settings-blocks";
import { Dialect, dialectOfBuild } from "../../../shared/rdpesc/dialect";
import { WireWriter } from "../../../shared/wire";
import { NEEDED_CHANNELS, NEWEST_DIALECT_BUILD } from "../protocol/own-settings";

/** Each end checks that the other repeats what was negotiated with it, and the two legs can differ. */
export interface Negotiated {
  clientRequested: number;
  hostSelected: number;
}

export interface ClientSettings {
  clientName: string;
  clientBuild: number;
  /** How many channels the client asked for. Ours follow them, so that its own keep their places. */
  ownChannels: number;
  /** The place of rdpdr among all the channels; -1 if there was no room for it. */
  rdpdrIndex: number;
}

export interface HostSettings {
  ioChannelId: number;
  /** Null if the host did not grant it. */
  rdpdrChannelId: number | null;
  /** The channels that the client does not know of. */
  addedChannelIds: number[];
}

/** Sets a field, and lengthens the block with zeros if it ended before that field. */
function setField(block: SettingsBlock, at: number, value: number): void {
  const before = block.data.subarray(0, at);
  const wire = new WireWriter().bytes(before).zeros(at - before.length);
  block.data = wire
    .u32(value)
    .bytes(block.data.subarray(at + 4))
    .finish();
}

/** A relay that is not `serving` the cards leaves the build number and the list of channels as they are. */
export function rewriteConnectInitial(
  frame: Uint8Array,
  negotiated: Negotiated,
  serving: boolean,
): [Uint8Array, ClientSettings] {
  const settings = decodeBasicSettings(frame, "client");
  // UDP would go round the relay, and take channels with it.
  const blocks = settings.blocks.filter(({ type }) => type !== BLOCK.CS_MULTITRANSPORT);

  const core = blockOf(blocks, BLOCK.CS_CORE, "the Client Core Data");
  const { clientName, clientBuild } = decodeClientCore(core.data);
  if (serving && dialectOfBuild(clientBuild) < Dialect.WINDOWS_8)
    setField(core, CLIENT_CORE.clientBuild, NEWEST_DIALECT_BUILD);
  setField(core, CLIENT_CORE.serverSelectedProtocol, negotiated.hostSelected);

  if (!blocks.some(({ type }) => type === BLOCK.CS_NET))
    blocks.push({ type: BLOCK.CS_NET, data: encodeClientNetwork([]) });
  const network = blockOf(blocks, BLOCK.CS_NET, "the Client Network Data");
  const channels = decodeClientNetwork(network.data);
  const ownChannels = channels.length;
  const indexOf = (name: string) => channels.findIndex((channel) => channel.name.toLowerCase() === name);
  for (const name of serving ? NEEDED_CHANNELS : []) {
    if (indexOf(name) < 0 && channels.length < MAX_CHANNELS)
      channels.push({ name, options: CHANNEL_OPTION.INITIALIZED });
  }
  const rdpdrIndex = indexOf("rdpdr");
  const rdpdr = channels[rdpdrIndex];
  if (rdpdr) rdpdr.options &= ~(CHANNEL_OPTION.COMPRESS | CHANNEL_OPTION.COMPRESS_RDP);
  network.data = encodeClientNetwork(channels);

  return [encodeBasicSettings({ ...settings, blocks }, "client"), { clientName, clientBuild, ownChannels, rdpdrIndex }];
}

export function rewriteConnectResponse(
  frame: Uint8Array,
  negotiated: Negotiated,
  client: ClientSettings,
): [Uint8Array, HostSettings] {
  const settings = decodeBasicSettings(frame, "host");
  const blocks = settings.blocks.filter(({ type }) => type !== BLOCK.SC_MULTITRANSPORT);

  const core = blockOf(blocks, BLOCK.SC_CORE, "the Server Core Data");
  setField(core, SERVER_CORE.clientRequestedProtocols, negotiated.clientRequested);

  const network = blockOf(blocks, BLOCK.SC_NET, "the Server Network Data");
  const { ioChannelId, channelIds } = decodeServerNetwork(network.data);
  network.data = encodeServerNetwork({ ioChannelId, channelIds: channelIds.slice(0, client.ownChannels) });

  const host = {
    ioChannelId,
    rdpdrChannelId: channelIds[client.rdpdrIndex] || null,
    addedChannelIds: channelIds.slice(client.ownChannels, MAX_CHANNELS).filter((id) => id !== 0),
  };
  return [encodeBasicSettings({ ...settings, blocks }, "host"), host];
}
