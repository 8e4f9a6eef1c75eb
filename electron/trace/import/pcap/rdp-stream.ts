import { concatBytes, NO_BYTES } from "../../../../shared/bytes";
import { decodeBasicSettings } from "../../../../shared/rdp/basic-settings";
import { FrameSplitter, TPKT_VERSION } from "../../../../shared/rdp/frames";
import { decodeDomainPdu } from "../../../../shared/rdp/mcs";
import { BLOCK, blockOf, decodeClientNetwork, decodeServerNetwork } from "../../../../shared/rdp/settings-blocks";
import { CHANNEL_FLAG, decodeChunk, Reassembler } from "../../../../shared/rdp/virtual-channel";
import { decodeRdpdr } from "../../../../shared/rdpdr/decode";
import type { RdpdrPdu, Sender } from "../../../../shared/rdpdr/pdu";
import { ProtocolError } from "../../../../shared/wire";

/** What follows the TPKT header of an MCS Connect Initial or Response, but for the last byte of its tag. */
const CONNECT = Buffer.of(2, 0xf0, 0x80, 0x7f);
const SENDER_BY_TAG = new Map<number | undefined, Sender>([
  [0x65, "client"],
  [0x66, "host"],
]);
const SIGNATURE_SIZE = 9;
/** NLA with a large Kerberos ticket takes far less. Past this, the connection is not RDP. */
const MAX_BYTES_BEFORE_MCS = 512 * 1024;

export class CompressedChannelError extends ProtocolError {}

export interface RdpEvents {
  /** The client has sent its settings. */
  opened(client: string, asksForRdpdr: boolean): void;
  pdu(pdu: RdpdrPdu): void;
}

interface Side {
  searched: number;
  tail: Uint8Array;
  frames: FrameSplitter | null;
}

function findConnectPdu(bytes: Buffer): { at: number; sender: Sender } | null {
  for (let at = bytes.indexOf(CONNECT); at >= 0; at = bytes.indexOf(CONNECT, at + 1)) {
    const sender = SENDER_BY_TAG.get(bytes[at + CONNECT.length]);
    if (sender && bytes[at - 4] === TPKT_VERSION) return { at: at - 4, sender };
  }
  return null;
}

/** Finds the rdpdr PDUs in what one TLS connection carried. It throws ProtocolError when it loses its way. */
export class RdpStream {
  readonly #sides = new Map<string, Side>();
  readonly #messages = { client: new Reassembler(), host: new Reassembler() };
  readonly #due = { client: 0, host: 0 };
  #channelIndex = -1;
  #channelId: number | undefined;

  constructor(private readonly events: RdpEvents) {}

  push(from: string, bytes: Uint8Array): void {
    const side = this.#sides.get(from) ?? { searched: 0, tail: NO_BYTES, frames: null };
    this.#sides.set(from, side);
    if (side.frames) side.frames.push(bytes);
    else if (side.searched < MAX_BYTES_BEFORE_MCS) this.#passLogon(from, side, bytes);
  }

  /** tshark keeps some of NLA's messages to itself, so they cannot be counted off by their lengths. */
  #passLogon(from: string, side: Side, bytes: Uint8Array): void {
    const text = Buffer.from(concatBytes(side.tail, bytes));
    const found = findConnectPdu(text);
    side.searched += bytes.length;
    side.tail = Uint8Array.from(text.subarray(1 - SIGNATURE_SIZE));
    if (!found) return;
    let isFirst = true;
    side.frames = new FrameSplitter({
      frame: (frame) => {
        if (isFirst) this.#readSettings(from, found.sender, frame);
        else this.#readFrame(found.sender, frame);
        isFirst = false;
      },
      fastPath() {},
    });
    side.frames.push(text.subarray(found.at));
  }

  #readSettings(from: string, sender: Sender, frame: Uint8Array): void {
    const { blocks } = decodeBasicSettings(frame, sender);
    if (sender === "host") {
      const { channelIds } = decodeServerNetwork(blockOf(blocks, BLOCK.SC_NET, "the Server Network Data").data);
      this.#channelId = channelIds[this.#channelIndex];
      return;
    }
    const network = blocks.find(({ type }) => type === BLOCK.CS_NET);
    const channels = network ? decodeClientNetwork(network.data) : [];
    this.#channelIndex = channels.findIndex(({ name }) => name.toLowerCase() === "rdpdr");
    this.events.opened(from, this.#channelIndex >= 0);
  }

  #readFrame(sender: Sender, frame: Uint8Array): void {
    const pdu = decodeDomainPdu(frame);
    if (!("data" in pdu) || pdu.channelId !== this.#channelId) return;
    const chunk = decodeChunk(pdu.data);
    if (chunk.flags & (CHANNEL_FLAG.SUSPEND | CHANNEL_FLAG.RESUME)) return;
    if (chunk.flags & CHANNEL_FLAG.COMPRESSED) throw new CompressedChannelError("the channel is compressed");
    if (chunk.flags & CHANNEL_FLAG.FIRST || this.#due[sender] === 0) this.#due[sender] = chunk.length;
    // Whatever follows the stated length is padding.
    const data = chunk.data.subarray(0, this.#due[sender]);
    this.#due[sender] -= data.length;
    const message = this.#messages[sender].push({ ...chunk, data });
    if (message) this.events.pdu(decodeRdpdr(message, sender));
  }
}
