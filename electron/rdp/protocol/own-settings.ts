// The basic settings that Cardbridge sends when it is itself an end: [MS-RDPBCGR] 2.2.1.3 and 2.2.1.4.
import { concatBytes, fromHex } from "../../../shared/bytes";
import { tlv } from "../../../shared/iso7816/tlv";
import { encodeBasicSettings } from "../../../shared/rdp/basic-settings";
import {
  BLOCK,
  CHANNEL_OPTION,
  encodeClientNetwork,
  encodeServerNetwork,
  type ServerNetwork,
} from "../../../shared/rdp/settings-blocks";
import { encodeTerminated, WireWriter } from "../../../shared/wire";

const RDP_VERSION_5_PLUS = 0x00080004;
export const COLOUR_DEPTH = 16;
export const US_KEYBOARD = { layout: 0x409, type: 4, functionKeys: 12 } as const;
/** Windows 8's. Hosts choose the dialect of MS-RDPESC by the client's build. */
export const NEWEST_DIALECT_BUILD = 9200;
/** Windows says nothing on rdpdr unless there is also an rdpsnd: [MS-RDPEFS] appendix A, note 1. */
export const NEEDED_CHANNELS = ["rdpdr", "rdpsnd"];

export interface Size {
  width: number;
  height: number;
}

const BER = { BOOLEAN: 1, INTEGER: 2, OCTET_STRING: 4, ENUMERATED: 10, SEQUENCE: 0x30 };
const berInteger = (value: number) =>
  tlv(
    BER.INTEGER,
    Uint8Array.from(value < 0x80 ? [value] : value < 0x8000 ? [value >> 8, value] : [0, value >> 8, value]),
  );

/** T.125's DomainParameters, with the values of 4.1.3 and 4.1.4. */
function domainParameters(channels: number, users: number, tokens: number, pduSize: number): Uint8Array {
  return tlv(BER.SEQUENCE, ...[channels, users, tokens, 1, 0, 1, pduSize, 2].map(berInteger));
}

export function encodeConnectInitial(clientName: string, size: Size, selectedProtocol: number): Uint8Array {
  const [COLOUR_8BPP, SAS_DEL, SUPPORT_16BPP, SUPPORT_ERRINFO_PDU] = [0xca01, 0xaa03, 0x2, 0x1];
  const core = new WireWriter().u32(RDP_VERSION_5_PLUS).u16(size.width).u16(size.height).u16(COLOUR_8BPP).u16(SAS_DEL);
  core
    .u32(US_KEYBOARD.layout)
    .u32(NEWEST_DIALECT_BUILD)
    .bytes(encodeTerminated(clientName, 2, 32));
  core.u32(US_KEYBOARD.type).u32(0).u32(US_KEYBOARD.functionKeys).zeros(64);
  core.u16(COLOUR_8BPP).u16(1).u32(0).u16(COLOUR_DEPTH).u16(SUPPORT_16BPP).u16(SUPPORT_ERRINFO_PDU);
  core.zeros(66).u32(selectedProtocol);

  const selector = tlv(BER.OCTET_STRING, Uint8Array.of(1));
  const mcsFields = concatBytes(
    selector,
    selector,
    tlv(BER.BOOLEAN, Uint8Array.of(0xff)),
    domainParameters(34, 2, 0, 0xffff),
    domainParameters(1, 1, 1, 0x420),
    domainParameters(0xffff, 0xfc17, 0xffff, 0xffff),
  );
  const channels = NEEDED_CHANNELS.map((name) => ({ name, options: CHANNEL_OPTION.INITIALIZED }));
  const blocks = [
    { type: BLOCK.CS_CORE, data: core.finish() },
    // TLS does the encrypting, so no method of RDP's own is offered.
    { type: BLOCK.CS_SECURITY, data: new Uint8Array(8) },
    { type: BLOCK.CS_NET, data: encodeClientNetwork(channels) },
  ];
  // A Conference Create Request for conference "1", as far as the H.221 key "Duca".
  return encodeBasicSettings({ mcsFields, gccFields: fromHex("000800100001c000 44756361"), blocks }, "client");
}

export function encodeConnectResponse(requestedProtocols: number, network: ServerNetwork): Uint8Array {
  const mcsFields = concatBytes(
    tlv(BER.ENUMERATED, Uint8Array.of(0)),
    berInteger(0),
    domainParameters(34, 3, 0, 0xfff8),
  );
  const blocks = [
    { type: BLOCK.SC_CORE, data: new WireWriter().u32(RDP_VERSION_5_PLUS).u32(requestedProtocols).finish() },
    { type: BLOCK.SC_NET, data: encodeServerNetwork(network) },
    { type: BLOCK.SC_SECURITY, data: new Uint8Array(8) },
  ];
  // A successful Conference Create Response, as far as the H.221 key "McDn".
  return encodeBasicSettings({ mcsFields, gccFields: fromHex("14760a01010001c000 4d63446e"), blocks }, "host");
}
