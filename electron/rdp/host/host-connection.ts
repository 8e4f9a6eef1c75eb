import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import type { WorkstationSnapshot } from "../../../shared/checks";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import type { ClientCore } from "../../../shared/rdp/settings-blocks";
import { dialectOfBuild } from "../../../shared/rdpesc/dialect";
import { ProtocolError } from "../../../shared/wire";
import { type Account, formatAccountName } from "../../auth/account";
import { printable } from "../../net/printable";
import { closeGently, eventOf } from "../../net/sockets";
import type { Transport } from "../../redirection/client";
import type { ConnectionTracer } from "../../trace/tracer";
import type { Ending } from "../protocol/error-info";
import { EXTENDED_CLIENT_DATA, encodeConnectionConfirm } from "../protocol/negotiation";
import { NOT_ANNOUNCED } from "../rdpdr/problems";
import type { Doorkeeper } from "../transport/doorkeeper";
import { usesNla } from "../transport/nla";
import type { Arrival } from "../transport/reception";
import { acceptTls, isOrdinaryClose, sendBounded } from "../transport/sockets";
import { HostConversation, type HostEvent } from "./host-conversation";
import { screenText } from "./screen-text";
import type { HostTimeouts } from "./timeouts";
import { Workstation } from "./workstation";

const DIALECT_NAMES = { 1: "XP", 2: "Longhorn", 3: "Windows 8" } as const;
/** [MS-RDPBCGR] 2.2.5.1.1 */
const ERRINFO_DENIED = 0x7;

export interface HostConnectionOptions {
  selectedProtocol: number;
  secureContext: SecureContext;
  doorkeeper: Doorkeeper | null;
  timeouts: HostTimeouts;
  /** What the screen says is being done with the cards. */
  activity: string;
  /** The client has been authenticated. */
  admit(label: string): ConnectionTracer;
  changed(): void;
}

/** One client of `host`: the socket and clocks around a HostConversation. */
export class HostConnection {
  /** Resolves to null once the client has been let in, or else to why it was not. */
  readonly admission: Promise<Ending | null>;
  /** Null until it has been let in. */
  snapshot: WorkstationSnapshot | null = null;
  workstation: Workstation | null = null;
  #settleAdmission: (ending: Ending | null) => void = () => {};
  #socket: Socket;
  #conversation: HostConversation | null = null;
  #tracer: ConnectionTracer | null = null;
  #timer: NodeJS.Timeout | undefined;
  #ended = false;

  constructor(
    private readonly arrival: Arrival,
    private readonly options: HostConnectionOptions,
  ) {
    this.#socket = arrival.socket;
    this.admission = new Promise((resolve) => {
      this.#settleAdmission = resolve;
    });
    const { handshake } = options.timeouts;
    const reason = `The RDP client did not finish connecting within ${handshake / 1000} seconds. Answer any question in it, and connect again.`;
    this.#timer = setTimeout(() => this.#end({ failed: true, reason }), handshake);
    this.#establish().catch((error) => this.#fail(error));
  }

  hangUp(reason: string, errorInfo?: number): void {
    if (!this.#ended) this.#conversation?.hangUp(errorInfo);
    this.#end({ failed: false, reason });
  }

  async #establish(): Promise<void> {
    const { selectedProtocol, secureContext, doorkeeper } = this.options;
    this.#socket.write(encodeConnectionConfirm({ flags: EXTENDED_CLIENT_DATA, selectedProtocol }));
    const socket = acceptTls(this.#socket, secureContext);
    this.#socket = socket;
    const closed = (error?: unknown) => this.#closed(errnoOf(error));
    socket.on("error", closed).on("end", closed).on("close", closed);
    await eventOf(socket, "secure");
    if (usesNla(selectedProtocol)) await doorkeeper?.checkNla(socket, selectedProtocol);

    const conversation = new HostConversation({
      requestedProtocols: this.arrival.request.requestedProtocols,
      selectedProtocol,
      send: (bytes) => {
        if (!sendBounded(socket, bytes))
          this.#end({ failed: true, reason: "The RDP client has stopped reading. Connect again." });
      },
      report: (event) => this.#note(event),
      note: (kind, detail) => this.#tracer?.event(kind, detail),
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

  #note(event: HostEvent): void {
    if (this.#ended) return;
    if (event.type === "disconnected") this.#closed();
    else if (event.type === "logon") this.#logOn(event.client, event.credentials).catch((error) => this.#fail(error));
    else if (event.type === "device") this.#attach(event.transport);
    else {
      clearTimeout(this.#timer);
      this.#update({ stage: "desktop", problem: event.hasChannel ? null : NOT_ANNOUNCED });
      this.#timer = setTimeout(() => this.#update({ problem: NOT_ANNOUNCED }), this.options.timeouts.announce);
    }
  }

  async #logOn({ clientName, clientBuild, size }: ClientCore, credentials: Account): Promise<void> {
    const { doorkeeper, selectedProtocol, admit } = this.options;
    const nla = usesNla(selectedProtocol);
    await (nla ? null : doorkeeper?.checkPassword(this.#socket, credentials))?.catch((error) => {
      this.#conversation?.hangUp(ERRINFO_DENIED);
      throw error;
    });
    if (this.#ended) return;
    const name = printable(clientName);
    this.#tracer = admit(name || this.arrival.address);
    this.snapshot = {
      id: this.#tracer.connectionId,
      startedAt: Date.now(),
      address: this.arrival.address,
      name,
      build: clientBuild,
      dialect: DIALECT_NAMES[dialectOfBuild(clientBuild)],
      security: nla ? "NLA" : "TLS",
      user: doorkeeper && formatAccountName(doorkeeper.account),
      stage: "connecting",
      readers: [],
      problem: null,
      ended: null,
    };
    this.#settleAdmission(null);
    this.#conversation?.admit(size);
    this.options.changed();
  }

  #attach(transport: Transport | null): void {
    clearTimeout(this.#timer);
    void this.workstation?.watcher.stop();
    if (!transport || !this.#tracer || !this.snapshot) {
      this.workstation = null;
      this.#update({
        stage: "desktop",
        readers: [],
        problem: "The RDP client has withdrawn its smart cards. Connect again.",
      });
      return;
    }
    const workstation = new Workstation(transport, this.#tracer, dialectOfBuild(this.snapshot.build));
    this.workstation = workstation;
    const show = () => {
      if (this.workstation === workstation)
        this.#update({ stage: "redirecting", readers: workstation.readers, problem: workstation.problem });
    };
    workstation.watcher.changed.on(show);
    void workstation.watcher.ready.then(show);
    this.#update({ problem: null });
  }

  #closed(code?: string): void {
    if (isOrdinaryClose(code)) this.#end({ failed: false, reason: "The RDP client closed the connection." });
    else
      this.#end({
        failed: true,
        reason: `The link to the RDP client failed (${code}). Check that it allows TLS 1.2, and connect again.`,
      });
  }

  #fail(error: unknown): void {
    if (this.#socket.destroyed) {
      this.#closed(errnoOf(error));
      return;
    }
    let reason = `Cardbridge failed on this connection (${messageOf(error)}). Connect again.`;
    if (error instanceof UserError) reason = error.message;
    if (error instanceof ProtocolError) reason = `The RDP client broke the protocol: ${error.message}. Connect again.`;
    this.#end({ failed: true, reason });
  }

  #end(ending: Ending): void {
    if (this.#ended) return;
    this.#ended = true;
    clearTimeout(this.#timer);
    closeGently(this.#socket);
    void this.workstation?.watcher.stop();
    this.workstation = null;
    this.#conversation?.close();
    this.#tracer?.abandonPending("The connection ended before this call returned.");
    this.#tracer?.event("closed");
    this.#settleAdmission(ending);
    this.#update({ readers: [], ended: { at: Date.now(), ...ending } });
  }

  #update(change: Partial<WorkstationSnapshot>): void {
    if (!this.snapshot || this.snapshot.ended) return;
    this.snapshot = { ...this.snapshot, ...change };
    if (!this.#ended) this.#conversation?.paint(screenText(this.snapshot, this.options.activity));
    this.options.changed();
  }
}
