import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import type { ConnectionSnapshot } from "../../../shared/connection";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import type { Sender } from "../../../shared/rdpdr/pdu";
import { ProtocolError } from "../../../shared/rdpdr/wire";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { type Address, formatAddress } from "../address";
import type { VerifyHost } from "../known-hosts";
import type { Ending } from "../protocol/error-info";
import {
  type ConnectionRequest,
  CREDSSP_MODES,
  encodeConnectionConfirm,
  FAILURE,
  PROTOCOL,
} from "../protocol/negotiation";
import { dialHost, type HostLeg, NegotiationRefused } from "../transport/dial-host";
import { acceptTls, closeGently, eventOf } from "../transport/sockets";
import { Conversation } from "./conversation";
import type { RelayEvent } from "./outputs";
import { changeOf, endingOf } from "./progress";
import { MAX_HOST_BACKLOG, pump } from "./pump";
import type { Timeouts } from "./timeouts";

export type RelayDevice = SmartCardDevice & { readonly connectionId: number; readonly sessionId: number };

export interface ConnectionOptions {
  target: Address;
  secureContext: SecureContext;
  verifyHost: VerifyHost;
  timeouts: Timeouts;
  device: RelayDevice;
  changed(): void;
}

/** A client that has sent its Connection Request. */
export interface Arrival {
  socket: Socket;
  address: string;
  request: ConnectionRequest;
}

const NO_TLS =
  "The RDP client does not offer plain TLS, which the relay needs. Set its security to TLS or to negotiate (for xfreerdp, /sec:tls).";

/** One client's connection through the relay: the sockets and clocks around a Conversation. */
export class RelayConnection {
  /** Resolves when it has ended. */
  readonly ended: Promise<void>;
  /** Resolves when, after that, its cards and transactions are free. */
  readonly released: Promise<void>;
  #state: ConnectionSnapshot;
  #markEnded = () => {};
  readonly #target: string;
  /** The outermost socket of each leg. */
  readonly #sockets: { client: Socket; host?: Socket };
  #deadline: NodeJS.Timeout | undefined;
  #conversation: Conversation | null = null;
  #expectedEnding: Ending | null = null;
  #answered = false;

  constructor(
    private readonly arrival: Arrival,
    private readonly options: ConnectionOptions,
  ) {
    this.#target = formatAddress(options.target);
    this.#sockets = { client: arrival.socket };
    this.ended = new Promise((resolve) => {
      this.#markEnded = resolve;
    });
    this.released = this.ended
      .then(() => options.device.close())
      .catch((error) => {
        const problem = `Its cards could not be released (${messageOf(error)}). Restart Cardbridge.`;
        this.#state = { ...this.#state, problem };
        options.changed();
      });
    this.#state = {
      id: options.device.connectionId,
      sessionId: options.device.sessionId,
      startedAt: Date.now(),
      stage: "negotiating",
      clientAddress: arrival.address,
      clientName: null,
      clientBuild: null,
      certificate: null,
      replacedClientDevice: false,
      problem: null,
      ended: null,
    };
  }

  get snapshot(): ConnectionSnapshot {
    return this.#state;
  }

  /** The client has our answer and has not gone on, as when it asks its user about our certificate. */
  get waitingForClient(): boolean {
    return this.#answered && this.#state.clientName === null;
  }

  start(): void {
    this.#watch("client", this.arrival.socket);
    this.#establish().catch((error) => this.#fail("client", error));
  }

  hangUp(reason: string): void {
    this.#conversation?.hangUp();
    this.#end({ failed: false, reason });
  }

  async #establish(): Promise<void> {
    const { socket: plain, request } = this.arrival;
    if (!(request.requestedProtocols & PROTOCOL.SSL)) {
      plain.write(encodeConnectionConfirm({ failureCode: FAILURE.SSL_REQUIRED_BY_SERVER }));
      throw new UserError(NO_TLS);
    }
    const host = await this.#reachHost();
    if (this.#state.ended) return;

    // Only now, with the host trusted, is the client let go on to send its password.
    const seconds = this.options.timeouts.desktop / 1000;
    this.#allow(
      this.options.timeouts.desktop,
      `No desktop came within ${seconds} seconds. Answer any question in the RDP client, and connect again.`,
    );
    this.#answered = true;
    plain.write(
      encodeConnectionConfirm({ flags: host.flags & ~CREDSSP_MODES.response, selectedProtocol: PROTOCOL.SSL }),
    );
    const client = acceptTls(plain, this.options.secureContext);
    this.#watch("client", client);
    await eventOf(client, "secure");
    if (this.#state.ended) return;
    this.#converse(client, host);
  }

  async #reachHost(): Promise<HostLeg> {
    const { timeouts, target, verifyHost } = this.options;
    const { socket: client, request } = this.arrival;
    const ours = { ...request, flags: request.flags & ~CREDSSP_MODES.request, requestedProtocols: PROTOCOL.SSL };
    this.#allow(
      timeouts.host,
      `${this.#target} did not answer within ${timeouts.host / 1000} seconds. Check the address, and your network or VPN.`,
    );
    const own = (socket: Socket) => {
      this.#sockets.host = socket;
      if (this.#state.ended) socket.destroy();
    };
    const host = await dialHost(target, ours, own).catch((error) => {
      if (error instanceof NegotiationRefused)
        client.write(encodeConnectionConfirm({ failureCode: error.failureCode }));
      throw error;
    });
    this.#watch("host", host.socket);

    this.#allow(timeouts.trust, `The certificate of ${this.#target} was not approved in time. Connect again.`);
    this.#update({ certificate: host.certificate });
    // A verdict that needs no person comes before this fires, and the stage is never shown.
    const asking = setImmediate(() => this.#update({ stage: "awaiting-trust" }));
    await verifyHost(this.#target, host.certificate).finally(() => clearImmediate(asking));
    this.#update({ stage: "connecting" });
    return host;
  }

  #converse(client: Socket, { socket: host, selectedProtocol }: HostLeg): void {
    const negotiated = { clientRequested: this.arrival.request.requestedProtocols, hostSelected: selectedProtocol };
    const conversation = new Conversation(negotiated, this.options.device, {
      toClient: (bytes) => {
        if (client.writable) client.write(bytes);
      },
      toHost: (bytes) => {
        if (!host.writable || host.write(bytes) || host.writableLength <= MAX_HOST_BACKLOG) return;
        this.#end({ failed: true, reason: `${this.#target} has stopped reading what is sent to it. Connect again.` });
      },
      report: (event) => this.#note(event),
    });
    this.#conversation = conversation;
    const fail = (sender: Sender, error: unknown) => this.#fail(sender, error);
    pump("client", client, host, (bytes) => conversation.fromClient(bytes), fail);
    pump("host", host, client, (bytes) => conversation.fromHost(bytes), fail);
  }

  #note(event: RelayEvent): void {
    if (event.type === "active") clearTimeout(this.#deadline);
    this.#expectedEnding ??= endingOf(event);
    this.#update({ ...changeOf(event, this.#state), sessionId: this.options.device.sessionId });
  }

  #watch(peer: Sender, socket: Socket): void {
    this.#sockets[peer] = socket;
    const closed = (error?: unknown) => this.#end(this.#expectedEnding ?? this.#closing(peer, errnoOf(error)));
    socket.on("error", closed).on("end", closed).on("close", closed);
    if (socket.destroyed) closed();
  }

  #closing(peer: Sender, code: string | undefined): Ending {
    const early = ["negotiating", "awaiting-trust", "connecting"].includes(this.#state.stage);
    const who = peer === "host" ? this.#target : "The RDP client";
    // A client that dislikes our certificate sends an alert, and most peers leave with a reset.
    if (code && !/^(ECONNRESET|EPIPE|ERR_SSL_.*(ALERT|UNEXPECTED_EOF).*)$/.test(code)) {
      return {
        failed: true,
        reason: `The link to ${peer === "host" ? who : "the RDP client"} failed (${code}). Check that it is up and allows TLS 1.2, and connect again.`,
      };
    }
    if (!early) return { failed: false, reason: `${who} closed the connection.` };
    const reason = `${who} closed the connection before the desktop began.`;
    return peer === "host"
      ? { failed: true, reason: `${reason} Connect again, or look for the cause in its log.` }
      : { failed: false, reason };
  }

  #fail(sender: Sender, error: unknown): void {
    const who = sender === "host" ? this.#target : "The RDP client";
    let reason = `The relay failed on this connection (${messageOf(error)}). Connect again.`;
    if (error instanceof UserError) reason = error.message;
    if (error instanceof ProtocolError) reason = `${who} broke the protocol: ${error.message}. Connect again.`;
    this.#end({ failed: true, reason });
  }

  #allow(milliseconds: number, reason: string): void {
    clearTimeout(this.#deadline);
    if (!this.#state.ended) this.#deadline = setTimeout(() => this.#end({ failed: true, reason }), milliseconds);
  }

  #end(ending: Ending): void {
    if (this.#state.ended) return;
    clearTimeout(this.#deadline);
    for (const socket of Object.values(this.#sockets)) closeGently(socket);
    this.#markEnded();
    this.#update({ ended: { at: Date.now(), ...ending } });
  }

  #update(change: Partial<ConnectionSnapshot>): void {
    const differs = Object.entries(change).some(
      ([key, value]) => this.#state[key as keyof ConnectionSnapshot] !== value,
    );
    if (this.#state.ended || !differs) return;
    this.#state = { ...this.#state, ...change };
    this.options.changed();
  }
}
