import type { SendData } from "../../../shared/rdp/mcs";
import {
  CHANNEL_FLAG,
  DEFAULT_CHUNK_SIZE,
  decodeChunk,
  encodeMessage,
  Reassembler,
} from "../../../shared/rdp/virtual-channel";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { encodeRdpdr } from "../../../shared/rdpdr/encode";
import type { RdpdrPdu, Sender } from "../../../shared/rdpdr/pdu";

/** Our own end of an rdpdr channel: PDUs to frames, and chunks to PDUs. */
export class ChannelEnd {
  readonly #reassembler = new Reassembler();
  readonly #peer: Sender;

  constructor(private readonly route: Omit<SendData, "data">) {
    this.#peer = route.type === "send-request" ? "host" : "client";
  }

  get id(): number {
    return this.route.channelId;
  }

  /** The size that we offer is the default, so it is the one agreed. */
  encode(pdu: RdpdrPdu): Uint8Array {
    return encodeMessage(this.route, encodeRdpdr(pdu), DEFAULT_CHUNK_SIZE);
  }

  /** The PDU that this payload completes, or a change of the channel's state. */
  decode(payload: Uint8Array): RdpdrPdu | "suspend" | "resume" | null {
    const chunk = decodeChunk(payload);
    if (chunk.flags & CHANNEL_FLAG.SUSPEND) return "suspend";
    if (chunk.flags & CHANNEL_FLAG.RESUME) return "resume";
    const message = this.#reassembler.push(chunk);
    return message && decodeRdpdr(message, this.#peer);
  }
}
