import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import type { ConnectionSnapshot } from "../../../shared/connection";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import type { Sender } from "../../../shared/rdpdr/pdu";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { type Address, formatAddress } from "../../net/address";
import { closeGently, eventOf } from "../../net/sockets";
import type { RedirectedDevice } from "../../redirection/redirector";
import type { RdpdrObserver } from "../../trace/rdpdr-observer";
import type { VerifyHost } from "../known-hosts";
import type { Ending } from "../protocol/error-info";
import { CREDSSP_MODES, encodeConnectionConfirm, FAILURE, offeredProtocols } from "../protocol/negotiation";
import { dialHost, type HostLeg, NegotiationRefused } from "../transport/dial-host";
import type { Doorkeeper } from "../transport/doorkeeper";
import { logOn, usesNla } from "../transport/nla";
import type { Arrival } from "../transport/reception";
import { acceptTls, isOrdinaryClose, isTooFarBehind } from "../transport/sockets";
import { wantedAfter } from "../transport/wanted";
import { Conversation } from "./conversation";
import { Outlet } from "./outlet";
import type { Outputs, RelayEvent } from "./outputs";
import { changeOf, endingOf } from "./progress";
import { pump } from "./pump";
import type { Timeouts } from "./timeouts";

export interface ConnectionOptions {
  target: Address;
  secureContext: SecureContext;
  verifyHost: VerifyHost;
  timeouts: Timeouts;
  /** For the client's leg; null if it offers none that will do. */
  selectedProtocol: number | null;
  doorkeeper: Doorkeeper | null;
  cards: RedirectedDevice | RdpdrObserver;
  changed(): void;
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
  #outlets: Outlet[] = [];
  #conversation: Conversation | null = null;
  #expectedEnding: Ending | null = null;
  #answered = false;
  #loggingOn = false;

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
      .then(() => options.cards.close())
      .catch((error) => {
        const problem = `Its cards could not be released (${messageOf(error)}). Restart Cardbridge.`;
        this.#state = { ...this.#state, problem };
        options.changed();
      });
    this.#state = {
      id: options.cards.connectionId,
      sessionId: this.#sessionId,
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
    const { socket: plain } = this.arrival;
    const { selectedProtocol, doorkeeper, target } = this.options;
    if (selectedProtocol === null) {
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
    plain.write(encodeConnectionConfirm({ flags: host.flags & ~CREDSSP_MODES.response, selectedProtocol }));
    const client = acceptTls(plain, this.options.secureContext);
    this.#watch("client", client);
    await eventOf(client, "secure");

    // CredSSP binds to the TLS key, so each leg has its own. The host's waits until the client has proved itself.
    const logOnToHost = async () => {
      if (!doorkeeper || !usesNla(host.selectedProtocol)) return;
      // A host may refuse by closing, and the refusal says more than the closing does.
      this.#loggingOn = true;
      await logOn(host.socket, host.selectedProtocol, target.host, doorkeeper.account);
      this.#loggingOn = false;
    };
    await (usesNla(selectedProtocol) ? doorkeeper?.checkNla(client, selectedProtocol, logOnToHost) : logOnToHost());
    if (this.#state.ended) return;
    this.#converse(client, host);
  }

  get #sessionId(): number {
    return "sessionId" in this.options.cards ? this.options.cards.sessionId : 0;
  }

  async #reachHost(): Promise<HostLeg> {
    const { timeouts, target, verifyHost, doorkeeper } = this.options;
    const { socket: client, request } = this.arrival;
    const ours = {
      ...request,
      flags: request.flags & ~CREDSSP_MODES.request,
      requestedProtocols: offeredProtocols(doorkeeper !== null),
    };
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
    const [toClient, toHost] = [new Outlet(client), new Outlet(host)];
    this.#outlets = [toClient, toHost];
    const outputs: Outputs = {
      toClient: (bytes) => toClient.write(bytes),
      toHost: (bytes) => {
        toHost.write(bytes);
        if (isTooFarBehind(host)) this.#stoppedReading(this.#target);
      },
      report: (event) => this.#note(event),
    };
    const conversation = new Conversation(negotiated, this.options.cards, outputs, this.options.doorkeeper !== null);
    this.#conversation = conversation;
    const patience = this.options.timeouts.stall;
    pump(client, toHost, {
      handle: (bytes) => conversation.fromClient(bytes),
      fail: (error) => this.#fail("client", error),
      patience,
      stalled: () => this.#stoppedReading(this.#target),
    });
    pump(host, toClient, {
      handle: (bytes) => conversation.fromHost(bytes),
      fail: (error) => this.#fail("host", error),
      patience,
      stalled: () => this.#stoppedReading("The RDP client"),
    });
  }

  #stoppedReading(who: string): void {
    this.#end({ failed: true, reason: `${who} has stopped reading what is sent to it. Connect again.` });
  }

  /** A client that has used NLA may send no password here, and a host that has not needs one, so ours is always sent. */
  async #admit(credentials: Account): Promise<void> {
    const { doorkeeper, selectedProtocol } = this.options;
    if (!doorkeeper) return;
    try {
      if (!usesNla(selectedProtocol ?? 0)) await doorkeeper.checkPassword(this.#sockets.client, credentials);
    } catch (error) {
      this.#conversation?.hangUp();
      throw error;
    }
    this.#conversation?.admit(doorkeeper.account);
  }

  #note(event: RelayEvent): void {
    if (event.type === "active") clearTimeout(this.#deadline);
    if (event.type === "logon") this.#admit(event.credentials).catch((error) => this.#fail("client", error));
    this.#expectedEnding ??= endingOf(event);
    this.#update({ ...changeOf(event, this.#state), sessionId: this.#sessionId });
  }

  #watch(peer: Sender, socket: Socket): void {
    this.#sockets[peer] = socket;
    const closed = (error?: unknown) => {
      if (peer === "client" || !this.#loggingOn) this.#end(this.#expectedEnding ?? this.#closing(peer, errnoOf(error)));
    };
    socket.on("error", closed).on("end", closed).on("close", closed);
    if (socket.destroyed) closed();
  }

  #closing(peer: Sender, code: string | undefined): Ending {
    const early = ["negotiating", "awaiting-trust", "connecting"].includes(this.#state.stage);
    const who = peer === "host" ? this.#target : "The RDP client";
    if (!isOrdinaryClose(code)) {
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
    this.#end({ failed: true, reason, wanted: wantedAfter(error) });
  }

  #allow(milliseconds: number, reason: string): void {
    clearTimeout(this.#deadline);
    if (!this.#state.ended) this.#deadline = setTimeout(() => this.#end({ failed: true, reason }), milliseconds);
  }

  #end(ending: Ending): void {
    if (this.#state.ended) return;
    clearTimeout(this.#deadline);
    for (const outlet of this.#outlets) outlet.flush();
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
