import type { SendData } from "../../../shared/rdp/mcs";
import {
  CHANNEL_FLAG,
  type Chunk,
  DEFAULT_CHUNK_SIZE,
  decodeChunk,
  encodeMessage,
  MAX_MESSAGE_SIZE,
  Reassembler,
} from "../../../shared/rdp/virtual-channel";
import { decodeRdpdr } from "../../../shared/rdpdr/decode";
import { encodeRdpdr } from "../../../shared/rdpdr/encode";
import type { RdpdrPdu, Sender } from "../../../shared/rdpdr/pdu";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { ProtocolError } from "../../../shared/wire";
import { LoneClient } from "../rdpdr/lone-client";
import type { Outputs } from "./outputs";
import { SharedRdpdr } from "./shared-rdpdr";

/** One direction of the channel. A message is held until it is whole, so that ours never land among its chunks. */
class Inbox {
  readonly #reassembler = new Reassembler();
  #frames: Uint8Array[] = [];
  #last: RdpdrPdu | null = null;

  constructor(private readonly sender: Sender) {}

  push(frame: Uint8Array, chunk: Chunk): RdpdrPdu | null {
    if (this.#last) this.#frames = [];
    this.#frames.push(frame);
    const message = this.#reassembler.push(chunk);
    this.#last = message && decodeRdpdr(message, this.sender);
    return this.#last;
  }

  /** The frames in which `pdu` came, if it is the one that has just come. */
  framesOf(pdu: RdpdrPdu): Uint8Array[] | null {
    return pdu === this.#last ? this.#frames : null;
  }
}

export interface RdpdrChannelOptions {
  channelId: number;
  userId: number;
  /** False if the relay added the channel. */
  clientHasIt: boolean;
  clientName: string;
  device: SmartCardDevice;
}

/** Turns the rdpdr channel's frames into PDUs and back. */
export class RdpdrChannel {
  chunkSize = DEFAULT_CHUNK_SIZE;
  readonly #protocol: SharedRdpdr | LoneClient;
  readonly #fromHost = new Inbox("host");
  readonly #fromClient = new Inbox("client");
  #hostId = 0;
  /** What waits while the host has suspended the channel. */
  #suspended: { frames: Uint8Array[]; size: number } | null = null;

  constructor(
    private readonly options: RdpdrChannelOptions,
    private readonly outputs: Outputs,
  ) {
    const link = {
      toHost: (pdu: RdpdrPdu) => this.#toHost(pdu),
      toClient: (pdu: RdpdrPdu) => this.#toClient(pdu),
      report: outputs.report,
      replacedClientDevice: () => outputs.report({ type: "replaced-client-device" }),
    };
    const { clientHasIt, device, clientName } = options;
    this.#protocol = clientHasIt ? new SharedRdpdr(device, link) : new LoneClient(device, clientName, link);
  }

  fromHost(frame: Uint8Array, { initiator, data }: SendData): void {
    this.#hostId = initiator;
    const chunk = decodeChunk(data);
    if (chunk.flags & (CHANNEL_FLAG.SUSPEND | CHANNEL_FLAG.RESUME)) {
      if (this.options.clientHasIt) this.outputs.toClient(frame);
      this.#setSuspended((chunk.flags & CHANNEL_FLAG.SUSPEND) !== 0);
      return;
    }
    if (this.#suspended && this.#suspended.size > MAX_MESSAGE_SIZE) {
      throw new ProtocolError("calls keep coming on a channel that is suspended");
    }
    const pdu = this.#fromHost.push(frame, chunk);
    if (pdu) this.#protocol.fromHost(pdu);
  }

  fromClient(frame: Uint8Array, { data }: SendData): void {
    if (!(this.#protocol instanceof SharedRdpdr)) return;
    if (this.#suspended && this.#suspended.size > MAX_MESSAGE_SIZE) {
      throw new ProtocolError("data keeps coming on a channel that is suspended");
    }
    const pdu = this.#fromClient.push(frame, decodeChunk(data));
    if (pdu) this.#protocol.fromClient(pdu);
  }

  #setSuspended(suspended: boolean): void {
    const held = this.#suspended;
    this.#suspended = suspended ? (held ?? { frames: [], size: 0 }) : null;
    if (!suspended) for (const frame of held?.frames ?? []) this.outputs.toHost(frame);
  }

  #toHost(pdu: RdpdrPdu): void {
    for (const frame of this.#fromClient.framesOf(pdu) ?? this.#encode(pdu, "send-request", this.options.userId)) {
      if (this.#suspended) {
        this.#suspended.frames.push(frame);
        this.#suspended.size += frame.length;
      } else {
        this.outputs.toHost(frame);
      }
    }
  }

  #toClient(pdu: RdpdrPdu): void {
    for (const frame of this.#fromHost.framesOf(pdu) ?? this.#encode(pdu, "send-indication", this.#hostId)) {
      this.outputs.toClient(frame);
    }
  }

  #encode(pdu: RdpdrPdu, type: SendData["type"], initiator: number): Uint8Array[] {
    return [encodeMessage({ type, initiator, channelId: this.options.channelId }, encodeRdpdr(pdu), this.chunkSize)];
  }
}
