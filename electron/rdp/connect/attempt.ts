import type { Socket } from "node:net";
import { NO_BYTES } from "../../../shared/bytes";
import type { AttemptSnapshot, HostStepId } from "../../../shared/checks";
import type { HostCertificate } from "../../../shared/connection";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import type { SmartCardDevice } from "../../../shared/rdpesc/device-control";
import { ioctlName } from "../../../shared/rdpesc/ioctls";
import { ProtocolError } from "../../../shared/wire";
import { type Account, formatAccountName } from "../../auth/account";
import { LogonRefused } from "../../auth/errors";
import { netbiosName } from "../../auth/ntlm/client";
import { type Address, formatAddress } from "../../net/address";
import { printable } from "../../net/printable";
import { closeGently } from "../../net/sockets";
import type { RedirectedDevice } from "../../redirection/redirector";
import { noteNoChannel } from "../../trace/rdpdr-handshake";
import type { VerifyHost } from "../known-hosts";
import { type Ending, endingOfErrorInfo } from "../protocol/error-info";
import { offeredProtocols } from "../protocol/negotiation";
import { deviceRefusal, NO_CHANNEL } from "../rdpdr/problems";
import { dialHost } from "../transport/dial-host";
import { logOn, usesNla } from "../transport/nla";
import { isOrdinaryClose, sendBounded } from "../transport/sockets";
import { wantedAfter } from "../transport/wanted";
import { ClientConversation, type ClientEvent } from "./client-conversation";
import { type Heard, overdue, type Verdict } from "./overdue";
import { Steps } from "./steps";
import type { ConnectTimeouts } from "./timeouts";

const NOBODY: Account = { user: "", domain: "", password: "" };

export interface AttemptOptions {
  target: Address;
  account: Account | null;
  /** An earlier attempt has worked. */
  isRetry: boolean;
  verifyHost: VerifyHost;
  device: RedirectedDevice;
  timeouts: ConnectTimeouts;
  changed(): void;
}

/** One connection to a host as a client with no screen: the socket and clocks around a ClientConversation. */
export class Attempt {
  /** Resolves when it has ended, and its cards are free. */
  readonly released: Promise<NonNullable<AttemptSnapshot["ended"]>>;
  readonly #target: string;
  readonly #startedAt = Date.now();
  readonly #steps = new Steps();
  readonly #heard: Heard = { rdpdr: "not-granted", sound: false };
  #certificate: HostCertificate | null = null;
  #active = false;
  #ended: AttemptSnapshot["ended"] = null;
  #markEnded: (ended: NonNullable<AttemptSnapshot["ended"]>) => void = () => {};
  #farewell: (Ending & { final: boolean }) | null = null;
  #socket: Socket | null = null;
  #conversation: ClientConversation | null = null;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: AttemptOptions) {
    this.#target = formatAddress(options.target);
    const ended = new Promise<NonNullable<AttemptSnapshot["ended"]>>((resolve) => {
      this.#markEnded = resolve;
    });
    this.released = ended.then(() => options.device.close()).then(() => ended);
    this.#establish().catch((error) => this.#fail(error));
  }

  get snapshot(): AttemptSnapshot {
    const { connectionId: id, sessionId } = this.options.device;
    const steps = this.#steps.list(!this.#ended);
    return {
      id,
      sessionId,
      startedAt: this.#startedAt,
      certificate: this.#certificate,
      active: this.#active,
      steps,
      ended: this.#ended,
    };
  }

  hangUp(reason: string): void {
    if (!this.#ended) this.#conversation?.hangUp();
    this.#end({ failed: false, final: true, reason });
  }

  async #establish(): Promise<void> {
    const { target, account, timeouts, verifyHost } = this.options;
    this.#allow(
      timeouts.host,
      `${this.#target} did not answer within ${timeouts.host / 1000} seconds. Check the address, and your network or VPN.`,
    );
    const request = {
      token: NO_BYTES,
      flags: 0,
      requestedProtocols: offeredProtocols(account !== null),
      correlationInfo: NO_BYTES,
    };
    const own = (socket: Socket) => {
      this.#socket = socket;
      socket.once("connect", () => this.#pass("reachable", `${this.#target} accepts connections.`));
      if (this.#ended) socket.destroy();
    };
    const { socket, certificate, selectedProtocol } = await dialHost(target, request, own);
    const nla = usesNla(selectedProtocol);
    this.#certificate = certificate;
    this.#pass("security", `${nla ? "NLA over" : "No NLA, over"} ${socket.getProtocol()}.`);

    this.#allow(timeouts.trust, `The certificate of ${this.#target} was not approved in time. Connect again.`);
    await verifyHost(this.#target, certificate);
    if (this.#ended) return;
    this.#pass("certificate", `${certificate.subject} is trusted.`);

    this.#allow(
      timeouts.sequence,
      `${this.#target} did not finish connecting within ${timeouts.sequence / 1000} seconds. Look for the cause in its log.`,
    );
    if (nla && account) {
      await logOn(socket, selectedProtocol, target.host, account);
      this.#pass("logon", `The host accepts ${formatAccountName(account)}.`);
    }
    this.#converse(socket, selectedProtocol);
  }

  #converse(socket: Socket, selectedProtocol: number): void {
    const closed = (error?: unknown) => this.#closed(errnoOf(error));
    socket.on("error", closed).on("end", closed).on("close", closed);
    if (socket.destroyed) {
      closed();
      return;
    }
    const conversation = new ClientConversation({
      account: this.options.account ?? NOBODY,
      clientName: netbiosName(),
      selectedProtocol,
      device: this.#watchedDevice(),
      report: (event) => this.#note(event),
      send: (bytes) => {
        if (!sendBounded(socket, bytes))
          this.#fail(new UserError(`${this.#target} has stopped reading what is sent to it. Connect again.`));
      },
    });
    this.#conversation = conversation;
    socket.on("data", (bytes) => {
      try {
        if (!this.#ended) conversation.receive(bytes);
      } catch (error) {
        this.#fail(error);
      }
    });
  }

  #watchedDevice(): SmartCardDevice {
    const { device } = this.options;
    let called = false;
    const control: SmartCardDevice["control"] = (request, reply) => {
      device.control(request, reply);
      if (!called) this.#pass("call", `The host called ${ioctlName(request.ioControlCode)}.`);
      called = true;
    };
    return {
      control,
      note: (kind, detail) => device.note(kind, detail),
      restart: () => device.restart(),
      close: () => device.close(),
    };
  }

  #note(event: ClientEvent): void {
    switch (event.type) {
      case "channel":
        if (event.granted) this.#heard.rdpdr = "silent";
        else noteNoChannel("host", (kind, detail) => this.options.device.note(kind, detail));
        event.granted
          ? this.#pass("channel", "The host granted the device channel, rdpdr.")
          : this.#settle("channel", "failed", NO_CHANNEL);
        return;
      case "channel-opened":
        this.#heard.rdpdr = "opened";
        return;
      case "sound":
        this.#heard.sound = true;
        return;
      case "active":
        this.#active = true;
        this.#watchStep();
        this.options.changed();
        return;
      case "logged-on":
        this.#pass("logon", "The host has logged the user on.");
        return;
      case "accepted":
        this.#pass("device", "The host accepted the smart-card device.");
        return;
      case "refused":
        this.#settle("device", "failed", deviceRefusal(event.status));
        return;
      case "error-info": {
        const ending = endingOfErrorInfo(event.code);
        this.#farewell = ending && { ...ending, final: true };
        return;
      }
      case "redirection": {
        const elsewhere = event.target ? printable(event.target) : "another host";
        this.#end({
          failed: true,
          final: true,
          reason: `A connection broker sent this client on to ${elsewhere}. Connect to that host itself.`,
        });
        return;
      }
      case "disconnected":
        this.#closed();
        return;
    }
  }

  #pass(id: HostStepId, detail: string): void {
    this.#settle(id, "passed", detail);
  }

  #settle(...[id, outcome, detail]: Verdict): void {
    if (this.#ended || !this.#steps.settle(id, outcome, detail)) return;
    if (this.#active) this.#watchStep();
    this.options.changed();
  }

  #watchStep(): void {
    clearTimeout(this.#timer);
    const { current } = this.#steps;
    if (!current) return;
    this.#timer = setTimeout(() => {
      for (const verdict of overdue(current, this.#heard, this.options.account !== null)) this.#settle(...verdict);
    }, this.options.timeouts.step);
  }

  #allow(milliseconds: number, reason: string): void {
    clearTimeout(this.#timer);
    if (!this.#ended) this.#timer = setTimeout(() => this.#end({ failed: true, final: false, reason }), milliseconds);
  }

  #closed(code?: string): void {
    const how = isOrdinaryClose(code)
      ? `${this.#target} closed the connection`
      : `The link to ${this.#target} failed (${code})`;
    const unconfirmed = this.#active && this.options.account !== null && this.#steps.current === "logon";
    let reason = this.#active ? `${how}.` : `${how} before the connection was set up. Look for the cause in its log.`;
    if (unconfirmed) reason = `${how} before the logon was confirmed. Check the user name and password.`;
    // A host without NLA refuses a password by silence, and more tries could lock the account.
    const final = unconfirmed && (!this.options.isRetry || this.#steps.hasFailed("logon"));
    this.#end(this.#farewell ?? { failed: true, final, reason });
  }

  #fail(error: unknown): void {
    let reason = `Cardbridge failed on this connection (${messageOf(error)}). Connect again.`;
    if (error instanceof UserError) reason = error.message;
    if (error instanceof ProtocolError) reason = `${this.#target} broke the protocol: ${error.message}. Connect again.`;
    // Another try with a refused password could lock the account, and one with a refused certificate would nag.
    const final = error instanceof LogonRefused || this.#steps.current === "certificate";
    this.#end({ failed: true, final, reason, wanted: wantedAfter(error) });
  }

  #end(ending: Ending & { final: boolean }): void {
    if (this.#ended) return;
    const { current } = this.#steps;
    if (current && ending.failed) this.#steps.settle(current, "failed", ending.reason);
    this.#ended = { at: Date.now(), ...ending };
    clearTimeout(this.#timer);
    if (this.#socket) closeGently(this.#socket);
    this.#markEnded(this.#ended);
    this.options.changed();
  }
}
