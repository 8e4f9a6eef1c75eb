import { FrameSplitter } from "../../../shared/rdp/frames";
import { decodeDomainPdu, encodeDisconnect, encodeSendData, type SendData } from "../../../shared/rdp/mcs";
import { agreedChunkSize } from "../../../shared/rdp/virtual-channel";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { noteNoChannel } from "../../trace/rdpdr-handshake";
import { RdpdrObserver } from "../../trace/rdpdr-observer";
import { decodeClientInfo, encodeClientInfo } from "../protocol/client-info";
import { endingOfErrorInfo } from "../protocol/error-info";
import { CAPSTYPE_VIRTUALCHANNEL, decodeSharePdus } from "../protocol/share";
import { HiddenJoins } from "./hidden-joins";
import { ObservedChannel } from "./observed-channel";
import type { Outputs } from "./outputs";
import { RdpdrChannel } from "./rdpdr-channel";
import {
  type ClientSettings,
  type HostSettings,
  type Negotiated,
  rewriteConnectInitial,
  rewriteConnectResponse,
} from "./settings-rewrite";

/**
 * All that the relay does between the two TLS legs, with no I/O. It throws ProtocolError at a peer's fault.
 *
 * The host gets whole frames only, because a card's reply may be sent between any two. The client is sent nothing but
 * in answer to the host's own frames, so graphics stream to it piece by piece.
 */
export class Conversation {
  readonly #clientFrames = new FrameSplitter({ frame: (frame) => this.#clientFrame(frame) });
  readonly #hostFrames = new FrameSplitter({
    frame: (frame) => this.#hostFrame(frame),
    fastPath: (piece) => this.outputs.toClient(piece),
  });
  #client: ClientSettings | null = null;
  #host: HostSettings | null = null;
  #userId: number | null = null;
  #rdpdr: RdpdrChannel | ObservedChannel | null = null;
  /** `"due"` until a client whose logon is held has sent its Client Info, and then that PDU until it is admitted. */
  #logon: "due" | SendData | null;
  /** Only if the client joins its channels do we join ours: the two ends may have agreed to skip that. */
  #joinsDue = false;
  #joins: HiddenJoins | null = null;
  #hostChannelCapability: Uint8Array | undefined;

  constructor(
    private readonly negotiated: Negotiated,
    private readonly cards: SmartCardDevice | RdpdrObserver,
    private readonly outputs: Outputs,
    holdsLogon = false,
  ) {
    this.#logon = holdsLogon ? "due" : null;
  }

  /** Lets a client go on whose logon has been reported. The host is given `account` in place of what the client sent. */
  admit(account: Account): void {
    const held = this.#logon;
    this.#logon = null;
    if (!held || held === "due") return;
    this.#clientFrame(encodeSendData({ ...held, data: encodeClientInfo({ ...decodeClientInfo(held.data), account }) }));
  }

  fromClient(bytes: Uint8Array): void {
    this.#clientFrames.push(bytes);
  }

  fromHost(bytes: Uint8Array): void {
    this.#hostFrames.push(bytes);
  }

  /** Tells both ends that the end is meant, so that the client does not connect again by itself. */
  hangUp(): void {
    if (!this.#host) return;
    this.outputs.toHost(encodeDisconnect());
    if (!this.#hostFrames.midStream) this.outputs.toClient(encodeDisconnect());
  }

  #clientFrame(frame: Uint8Array): void {
    if (!this.#client) {
      const [rewritten, client] = rewriteConnectInitial(frame, this.negotiated, !(this.cards instanceof RdpdrObserver));
      this.#client = client;
      this.outputs.report({ type: "client", name: client.clientName, build: client.clientBuild });
      this.outputs.toHost(rewritten);
    } else if (!this.#host) {
      throw new ProtocolError("a PDU came before the host had answered the MCS Connect Initial");
    } else if (this.#logon && this.#holdsForLogon(frame)) {
      return;
    } else if (this.#joins) {
      this.#joins.hold(frame);
    } else if (this.#passesToHost(frame, this.#host)) {
      this.outputs.toHost(frame);
    }
  }

  /** Until it is admitted, a client may only set up its channels. */
  #holdsForLogon(frame: Uint8Array): boolean {
    const pdu = decodeDomainPdu(frame);
    if (this.#logon !== "due" || pdu.type === "other")
      throw new ProtocolError("a PDU came before the logon was accepted");
    if (pdu.type !== "send-request") return false;
    this.#logon = pdu;
    this.outputs.report({ type: "logon", credentials: decodeClientInfo(pdu.data).account });
    return true;
  }

  #passesToHost(frame: Uint8Array, host: HostSettings): boolean {
    const pdu = decodeDomainPdu(frame);
    if (pdu.type === "join-request") this.#joinsDue = host.addedChannelIds.length > 0;
    if (pdu.type !== "send-request") return true;
    if (this.#userId === null) throw new ProtocolError("data came before the MCS user was attached");
    if (this.#joinsDue) {
      this.#joinsDue = false;
      this.#joins = new HiddenJoins(host.addedChannelIds, this.#userId, this.outputs.toHost);
      this.#joins.hold(frame);
      return false;
    }
    if (pdu.channelId === host.rdpdrChannelId) {
      this.#rdpdr?.fromClient(frame, pdu);
      return false;
    }
    if (pdu.channelId === host.ioChannelId) this.#readShare(pdu.data);
    return true;
  }

  #hostFrame(frame: Uint8Array): void {
    if (!this.#client) throw new ProtocolError("a PDU came before the client's MCS Connect Initial");
    if (this.#host) {
      if (this.#passesToClient(frame, this.#client, this.#host)) this.outputs.toClient(frame);
      return;
    }
    // A host that will not go on may say so in place of its response.
    if (decodeDomainPdu(frame).type === "disconnect") {
      this.outputs.toClient(frame);
      return;
    }
    const [rewritten, host] = rewriteConnectResponse(frame, this.negotiated, this.#client);
    this.#host = host;
    if (host.rdpdrChannelId === null && this.#client.rdpdrIndex < 0 && this.cards instanceof RdpdrObserver) {
      this.outputs.report({ type: "not-announced" });
    } else if (host.rdpdrChannelId === null) {
      this.outputs.report({ type: "no-channel", cause: this.#client.rdpdrIndex < 0 ? "client-full" : "host-refused" });
    }
    if (host.rdpdrChannelId === null) this.#noteNoChannel(this.#client.rdpdrIndex < 0 ? "client" : "host");
    this.outputs.toClient(rewritten);
  }

  #noteNoChannel(lacking: "client" | "host"): void {
    noteNoChannel(lacking, (kind, detail) => this.cards.note(kind, detail));
  }

  #passesToClient(frame: Uint8Array, client: ClientSettings, host: HostSettings): boolean {
    const pdu = decodeDomainPdu(frame);
    switch (pdu.type) {
      case "send-indication":
        if (pdu.channelId === host.rdpdrChannelId) {
          this.#rdpdr?.fromHost(frame, pdu);
          return false;
        }
        if (pdu.channelId === host.ioChannelId) this.#readShare(pdu.data);
        return !host.addedChannelIds.includes(pdu.channelId);
      case "attach-user-confirm":
        if (pdu.userId !== null && this.#userId === null) this.#attach(pdu.userId, client, host);
        return true;
      case "join-confirm": {
        if (pdu.result !== 0 && pdu.channelId === host.rdpdrChannelId) {
          this.outputs.report({ type: "no-channel", cause: "host-refused" });
          this.#noteNoChannel("host");
        }
        if (!this.#joins) return true;
        const held = this.#joins.confirm(pdu.channelId);
        if (held) this.#joins = null;
        for (const heldFrame of held ?? []) this.#clientFrame(heldFrame);
        return false;
      }
      default:
        return true;
    }
  }

  #attach(userId: number, { clientName, rdpdrIndex, ownChannels }: ClientSettings, host: HostSettings): void {
    this.#userId = userId;
    const channelId = host.rdpdrChannelId;
    if (channelId === null) return;
    const { cards, outputs } = this;
    const route = { channelId, userId, clientName, clientHasIt: rdpdrIndex < ownChannels };
    this.#rdpdr =
      cards instanceof RdpdrObserver
        ? new ObservedChannel(cards, outputs)
        : new RdpdrChannel({ ...route, device: cards }, outputs);
  }

  /** Notes what the I/O channel says, and edits it in place. */
  #readShare(data: Uint8Array): void {
    for (const pdu of decodeSharePdus(data)) {
      if (pdu.type === "demand-active" || pdu.type === "confirm-active") {
        // Neither end may compress channels: the history is shared by all of them, and we add to and take from one.
        const capability = pdu.capabilities.get(CAPSTYPE_VIRTUALCHANNEL)?.fill(0, 0, 4);
        if (pdu.type === "demand-active") this.#hostChannelCapability = capability;
        else if (this.#rdpdr instanceof RdpdrChannel)
          this.#rdpdr.chunkSize = agreedChunkSize(this.#hostChannelCapability, capability);
      } else if (pdu.type === "font-map") {
        this.outputs.report({ type: "active" });
      } else if (pdu.type === "redirection") {
        this.outputs.report({ ...pdu, type: "redirected" });
      } else if (pdu.type === "error-info") {
        const ending = endingOfErrorInfo(pdu.code);
        if (ending) this.outputs.report({ type: "farewell", ending });
      }
    }
  }
}
