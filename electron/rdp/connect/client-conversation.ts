import { decodeBasicSettings } from "../../../shared/rdp/basic-settings";
import { FrameSplitter } from "../../../shared/rdp/frames";
import {
  type DomainPdu,
  decodeDomainPdu,
  encodeAttachUserRequest,
  encodeDisconnect,
  encodeErectDomain,
  encodeJoinRequest,
  encodeSendData,
} from "../../../shared/rdp/mcs";
import { BLOCK, blockOf, decodeServerNetwork } from "../../../shared/rdp/settings-blocks";
import { MAX_MESSAGE_SIZE } from "../../../shared/rdp/virtual-channel";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { CAPSTYPE, clientCapabilities, SUPPRESS_OUTPUT_AT } from "../protocol/capability-sets";
import { ChannelEnd } from "../protocol/channel-end";
import { encodeClientInfo, ownClientInfo } from "../protocol/client-info";
import { openLicensing } from "../protocol/licensing";
import { encodeConnectInitial } from "../protocol/own-settings";
import { decodeSharePdus, type SharePdu } from "../protocol/share";
import { ShareWriter } from "../protocol/share-writer";
import type { CardEvent } from "../rdpdr/card-endpoint";
import { LoneClient } from "../rdpdr/lone-client";
import { LicenceClient } from "./licence-client";

/** Nobody sees it, but a host that keeps the session shows it at this size next time. */
const DESKTOP = { width: 1024, height: 768 };

export type ClientEvent =
  | CardEvent
  | Extract<SharePdu, { type: "error-info" | "redirection" | "logged-on" }>
  | { type: "channel"; granted: boolean }
  | { type: "active" }
  /** The host has begun the rdpdr handshake. */
  | { type: "channel-opened" }
  /** The host has sent something on rdpsnd. */
  | { type: "sound" }
  | { type: "disconnected" };

export interface ClientOptions {
  /** With empty fields, the host shows its logon screen. */
  account: Account;
  clientName: string;
  selectedProtocol: number;
  device: SmartCardDevice;
  send(bytes: Uint8Array): void;
  report(event: ClientEvent): void;
}

/** A client with no screen, from the MCS Connect Initial on: [MS-RDPBCGR] 1.3.1.1. It does no I/O, and throws ProtocolError. */
export class ClientConversation {
  readonly #frames = new FrameSplitter({ frame: (frame) => this.#frame(frame), fastPath() {} });
  #phase: "settings" | "attaching" | "joining" | "licensing" | "sharing" = "settings";
  #ioChannelId = 0;
  #rdpdrChannelId = 0;
  #soundChannelId = 0;
  #userId = 0;
  #toJoin: number[] = [];
  readonly #licence: LicenceClient;
  #rdpdr: { end: ChannelEnd; client: LoneClient } | null = null;
  /** What waits while the host has suspended the channel. */
  #suspended: { frames: Uint8Array[]; size: number } | null = null;
  #onceActive: Uint8Array | null = null;

  constructor(private readonly options: ClientOptions) {
    this.#licence = new LicenceClient(options.account.user, options.clientName);
    options.send(encodeConnectInitial(options.clientName, DESKTOP, options.selectedProtocol));
  }

  receive(bytes: Uint8Array): void {
    this.#frames.push(bytes);
  }

  hangUp(): void {
    if (this.#phase !== "settings") this.options.send(encodeDisconnect());
  }

  #frame(frame: Uint8Array): void {
    const pdu = decodeDomainPdu(frame);
    if (pdu.type === "disconnect") this.options.report({ type: "disconnected" });
    else if (this.#phase === "settings") this.#settings(frame);
    else if (this.#phase === "attaching" || this.#phase === "joining") this.#setUp(pdu);
    else if (pdu.type !== "send-indication") throw new ProtocolError("an MCS PDU came out of order");
    else if (pdu.channelId === this.#ioChannelId) this.#share(pdu.data);
    else if (pdu.channelId === this.#rdpdrChannelId) this.#channel(pdu.data);
    else if (pdu.channelId === this.#soundChannelId) this.options.report({ type: "sound" });
  }

  #settings(frame: Uint8Array): void {
    const { blocks } = decodeBasicSettings(frame, "host");
    const { ioChannelId, channelIds } = decodeServerNetwork(
      blockOf(blocks, BLOCK.SC_NET, "the Server Network Data").data,
    );
    this.#ioChannelId = ioChannelId;
    [this.#rdpdrChannelId = 0, this.#soundChannelId = 0] = channelIds;
    this.#toJoin = [ioChannelId, ...channelIds.slice(0, 2).filter((id) => id !== 0)];
    this.#phase = "attaching";
    this.options.send(encodeErectDomain());
    this.options.send(encodeAttachUserRequest());
  }

  #setUp(pdu: DomainPdu): void {
    if (this.#phase === "attaching") {
      if (pdu.type !== "attach-user-confirm" || pdu.userId === null)
        throw new ProtocolError("the MCS user was not attached");
      this.#userId = pdu.userId;
      this.#toJoin.unshift(pdu.userId);
      this.#phase = "joining";
    } else {
      if (pdu.type !== "join-confirm" || pdu.channelId !== this.#toJoin.shift())
        throw new ProtocolError("an MCS Channel Join Confirm was due, and something else came");
      if (pdu.result !== 0 && pdu.channelId === this.#rdpdrChannelId) this.#rdpdrChannelId = 0;
    }
    const [next] = this.#toJoin;
    if (next !== undefined) {
      this.options.send(encodeJoinRequest(this.#userId, next));
      return;
    }

    this.#phase = "licensing";
    if (this.#rdpdrChannelId !== 0) this.#openChannel();
    this.options.report({ type: "channel", granted: this.#rdpdr !== null });
    this.#sendIo(encodeClientInfo(ownClientInfo(this.options.account)));
  }

  #share(data: Uint8Array): void {
    const pdus = decodeSharePdus(data);
    // A host may skip licensing, or end the connection during it.
    if (this.#phase === "licensing" && !pdus.some(({ type }) => type === "demand-active" || type === "error-info")) {
      const licensing = openLicensing(data);
      const reply = licensing && this.#licence.receive(licensing.type, licensing.wire);
      if (reply) this.#sendIo(reply);
      if (this.#licence.done) this.#phase = "sharing";
      return;
    }
    for (const pdu of pdus) {
      // This runs again at each reactivation, 1.3.1.3.
      if (pdu.type === "demand-active") this.#activate(pdu.shareId, pdu.capabilities.get(CAPSTYPE.GENERAL));
      else if (pdu.type === "font-map") {
        if (this.#onceActive) this.#sendIo(this.#onceActive);
        this.options.report({ type: "active" });
      } else if (pdu.type === "error-info" || pdu.type === "redirection" || pdu.type === "logged-on")
        this.options.report(pdu);
    }
  }

  #activate(shareId: number, general: Uint8Array | undefined): void {
    this.#phase = "sharing";
    const share = new ShareWriter(shareId, this.#userId);
    for (const pdu of [share.confirmActive(clientCapabilities(DESKTOP)), ...share.clientFinalization()])
      this.#sendIo(pdu);
    this.#onceActive = general?.[SUPPRESS_OUTPUT_AT] ? share.suppressOutput() : null;
  }

  #openChannel(): void {
    const { device, clientName, report, send } = this.options;
    const end = new ChannelEnd({ type: "send-request", initiator: this.#userId, channelId: this.#rdpdrChannelId });
    const client = new LoneClient(device, clientName, {
      report,
      toHost: (pdu) => {
        const frames = end.encode(pdu);
        if (!this.#suspended) return send(frames);
        this.#suspended.frames.push(frames);
        this.#suspended.size += frames.length;
      },
    });
    this.#rdpdr = { end, client };
  }

  #channel(payload: Uint8Array): void {
    const pdu = this.#rdpdr?.end.decode(payload);
    if (pdu === "suspend") this.#suspended ??= { frames: [], size: 0 };
    else if (pdu === "resume") {
      for (const frames of this.#suspended?.frames ?? []) this.options.send(frames);
      this.#suspended = null;
    } else if (pdu) {
      if (this.#suspended && this.#suspended.size > MAX_MESSAGE_SIZE)
        throw new ProtocolError("calls keep coming on a channel that is suspended");
      if (pdu.type === "server-announce") this.options.report({ type: "channel-opened" });
      if (pdu.type === "user-logged-on") this.options.report({ type: "logged-on" });
      this.#rdpdr?.client.fromHost(pdu);
    }
  }

  #sendIo(data: Uint8Array): void {
    this.options.send(
      encodeSendData({ type: "send-request", initiator: this.#userId, channelId: this.#ioChannelId, data }),
    );
  }
}
