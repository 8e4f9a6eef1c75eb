import { decodeBasicSettings } from "../../../shared/rdp/basic-settings";
import { FrameSplitter } from "../../../shared/rdp/frames";
import {
  decodeDomainPdu,
  encodeAttachUserConfirm,
  encodeDisconnect,
  encodeJoinConfirm,
  encodeSendData,
  type SendData,
} from "../../../shared/rdp/mcs";
import {
  BLOCK,
  blockOf,
  type ClientCore,
  decodeClientCore,
  decodeClientNetwork,
} from "../../../shared/rdp/settings-blocks";
import type { EventKind } from "../../../shared/trace/event";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import type { Transport } from "../../redirection/client";
import { noteNoChannel, RdpdrHandshake } from "../../trace/rdpdr-handshake";
import { hostCapabilities, SERVER_CHANNEL_ID } from "../protocol/capability-sets";
import { ChannelEnd } from "../protocol/channel-end";
import { decodeClientInfo } from "../protocol/client-info";
import { encodeValidClient } from "../protocol/licensing";
import { encodeConnectResponse, type Size } from "../protocol/own-settings";
import { decodeSharePdus } from "../protocol/share";
import { ShareWriter } from "../protocol/share-writer";
import { RdpdrHostSide } from "../rdpdr/host-side";
import { Screen, type ScreenLine } from "./screen";

const IO_CHANNEL_ID = 1003;
const SHARE_ID = 0x10000 + SERVER_CHANNEL_ID;

export type HostEvent =
  /** Nothing more happens until `admit`. */
  | { type: "logon"; client: ClientCore; credentials: Account }
  | { type: "active"; hasChannel: boolean }
  | { type: "device"; transport: Transport | null }
  | { type: "disconnected" };

export interface HostOptions {
  requestedProtocols: number;
  selectedProtocol: number;
  send(bytes: Uint8Array): void;
  report(event: HostEvent): void;
  /** Puts a step of the rdpdr handshake in the trace. */
  note(kind: EventKind, detail?: string): void;
}

/** A host with no desktop, from the MCS Connect Initial on: [MS-RDPBCGR] 1.3.1.1. It does no I/O, and throws ProtocolError. */
export class HostConversation {
  readonly #frames = new FrameSplitter({ frame: (frame) => this.#frame(frame), fastPath: () => this.#input() });
  #phase: "attaching" | "joining" | "admitting" | "confirming" | "finalizing" | "active" = "attaching";
  #client: ClientCore | null = null;
  #userId = 0;
  readonly #joined = new Set<number>();
  #channel: ChannelEnd | null = null;
  #rdpdr: RdpdrHostSide | null = null;
  readonly #handshake = new RdpdrHandshake((kind, detail) => this.options.note(kind, detail));
  #screen: Screen | null = null;
  readonly #share = new ShareWriter(SHARE_ID, SERVER_CHANNEL_ID);

  constructor(private readonly options: HostOptions) {}

  receive(bytes: Uint8Array): void {
    this.#frames.push(bytes);
  }

  /** Lets in a client whose logon has been reported. */
  admit(size: Size): void {
    this.#phase = "confirming";
    this.#screen = new Screen(size);
    this.#sendIo(encodeValidClient());
    this.#sendIo(this.#share.demandActive(hostCapabilities(size)));
  }

  paint(lines: ScreenLine[]): void {
    if (this.#phase === "active")
      for (const bitmap of this.#screen?.show(lines) ?? []) this.#sendIo(this.#share.bitmap(bitmap));
  }

  /** Tells the client that the end is meant, and with `errorInfo` why. */
  hangUp(errorInfo?: number): void {
    // A client reads the reason only once licensing is over.
    if (errorInfo && this.#phase === "admitting") this.#sendIo(encodeValidClient());
    if (errorInfo && this.#phase !== "attaching" && this.#phase !== "joining")
      this.#sendIo(this.#share.errorInfo(errorInfo));
    if (this.#client) this.options.send(encodeDisconnect());
  }

  close(): void {
    this.#rdpdr?.close();
  }

  #input(): void {
    if (this.#phase !== "finalizing" && this.#phase !== "active")
      throw new ProtocolError("input came before the connection was set up");
  }

  #frame(frame: Uint8Array): void {
    if (!this.#client) {
      this.#settings(frame);
      return;
    }
    const pdu = decodeDomainPdu(frame);
    const { send, report } = this.options;
    if (pdu.type === "disconnect") report({ type: "disconnected" });
    else if (pdu.type === "erect-domain" && this.#phase === "attaching") return;
    else if (pdu.type === "attach-user-request" && this.#phase === "attaching") {
      this.#phase = "joining";
      send(encodeAttachUserConfirm(this.#userId));
    } else if (pdu.type === "join-request" && this.#phase === "joining" && !this.#joined.has(pdu.channelId)) {
      if (pdu.channelId < IO_CHANNEL_ID || pdu.channelId > this.#userId)
        throw new ProtocolError(`channel ${pdu.channelId} was not offered`);
      this.#joined.add(pdu.channelId);
      send(encodeJoinConfirm(this.#userId, pdu.channelId));
    } else if (pdu.type === "send-request" && this.#phase !== "attaching" && this.#phase !== "admitting")
      this.#data(pdu, this.#client);
    else throw new ProtocolError("an MCS PDU came out of order");
  }

  #settings(frame: Uint8Array): void {
    const { blocks } = decodeBasicSettings(frame, "client");
    const client = decodeClientCore(blockOf(blocks, BLOCK.CS_CORE, "the Client Core Data").data);
    if (client.selectedProtocol !== this.options.selectedProtocol)
      throw new ProtocolError("the Client Core Data names another security protocol than the one agreed");
    const network = blocks.find(({ type }) => type === BLOCK.CS_NET);
    const names = network ? decodeClientNetwork(network.data).map(({ name }) => name.toLowerCase()) : [];
    // Every channel is granted, since clients do not expect less. All but rdpdr stay silent.
    const channelIds = names.map((_, i) => IO_CHANNEL_ID + 1 + i);
    const channelId = channelIds[names.indexOf("rdpdr")];
    if (channelId) this.#channel = new ChannelEnd({ type: "send-indication", initiator: SERVER_CHANNEL_ID, channelId });
    this.#client = client;
    this.#userId = IO_CHANNEL_ID + 1 + names.length;
    this.options.send(
      encodeConnectResponse(this.options.requestedProtocols, { ioChannelId: IO_CHANNEL_ID, channelIds }),
    );
  }

  #data({ channelId, data }: SendData, client: ClientCore): void {
    if (this.#phase === "joining") {
      const credentials = decodeClientInfo(data).account;
      this.#phase = "admitting";
      this.options.report({ type: "logon", client, credentials });
    } else if (channelId === IO_CHANNEL_ID) {
      for (const { type } of decodeSharePdus(data)) {
        if (type === "confirm-active" && this.#phase === "confirming") {
          this.#phase = "finalizing";
          for (const pdu of this.#share.hostFinalization(this.#userId)) this.#sendIo(pdu);
        } else if (type === "control-request" && this.#phase === "finalizing")
          this.#sendIo(this.#share.grantControl(this.#userId));
        else if (type === "font-list" && this.#phase === "finalizing") this.#activate();
        else if (type === "shutdown-request") this.options.report({ type: "disconnected" });
      }
    } else if (channelId === this.#channel?.id && this.#rdpdr) {
      const pdu = this.#channel.decode(data);
      if (!pdu || typeof pdu !== "object") return;
      this.#handshake.see(pdu);
      this.#rdpdr.fromClient(pdu);
    }
  }

  #activate(): void {
    const { send, report } = this.options;
    this.#sendIo(this.#share.fontMap());
    this.#phase = "active";
    const channel = this.#channel && this.#joined.has(this.#channel.id) ? this.#channel : null;
    report({ type: "active", hasChannel: channel !== null });
    if (!channel) {
      noteNoChannel("client", this.options.note);
      return;
    }
    this.#rdpdr = new RdpdrHostSide({
      toClient: (pdu) => {
        this.#handshake.see(pdu);
        send(channel.encode(pdu));
      },
      device: (transport) => report({ type: "device", transport }),
    });
  }

  #sendIo(data: Uint8Array): void {
    this.options.send(
      encodeSendData({ type: "send-indication", initiator: SERVER_CHANNEL_ID, channelId: IO_CHANNEL_ID, data }),
    );
  }
}
