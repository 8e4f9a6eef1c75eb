import { createServer, type Socket } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { createSecureContext, type SecureContext } from "node:tls";
import type { RelaySnapshot } from "../../../shared/connection";
import { messageOf } from "../../../shared/errors";
import { ProtocolError } from "../../../shared/rdpdr/wire";
import { Signal } from "../../../shared/signal";
import { type Address, formatAddress } from "../address";
import type { Identity } from "../identity";
import type { VerifyHost } from "../known-hosts";
import { decodeConnectionRequest, encodeConnectionConfirm, FAILURE, PROTOCOL } from "../protocol/negotiation";
import { listen } from "../transport/listen";
import { localUserObjection, plainAddress } from "../transport/peer-user";
import { closeGently, prepare, readNegotiation } from "../transport/sockets";
import { type Arrival, RelayConnection, type RelayDevice } from "./connection";
import { TIMEOUTS, type Timeouts } from "./timeouts";

/** Sockets that are not yet a connection. Past this the oldest goes, so that idle ones cannot keep the user out. */
const MAX_WAITING = 16;
/** How soon after a failure a client's try without TLS counts as its own fall-back. */
const FALL_BACK_MS = 5000;

export interface RelayOptions {
  target: Address;
  listen: Address;
  identity: Identity;
  verifyHost: VerifyHost;
  /** Called once for each client connection, with HOST:PORT. */
  openDevice(target: string): RelayDevice;
  timeouts?: Partial<Timeouts>;
}

export interface Relay {
  readonly changed: Signal;
  snapshot(): RelaySnapshot;
  /** Ends the live connection, and goes on listening. */
  disconnect(): void;
  /** Resolves once the port and the cards are free. */
  close(): Promise<void>;
}

/** Listens for an RDP client, and takes it to `target` with our smart-card device added. */
export async function startRelay(options: RelayOptions): Promise<Relay> {
  const relay = new Listener(options);
  await relay.listen();
  return relay;
}

class Listener implements Relay {
  readonly changed = new Signal();
  readonly #server = createServer((socket) => void this.#admit(prepare(socket)));
  readonly #waiting = new Set<Socket>();
  readonly #secureContext: SecureContext;
  readonly #timeouts: Timeouts;
  #address = "";
  #connection: RelayConnection | null = null;
  #refused: RelaySnapshot["refused"] = null;

  constructor(private readonly options: RelayOptions) {
    this.#secureContext = createSecureContext({ cert: options.identity.certificate, key: options.identity.privateKey });
    this.#timeouts = { ...TIMEOUTS, ...options.timeouts };
  }

  async listen(): Promise<void> {
    this.#address = formatAddress(await listen(this.#server, this.options.listen));
    this.#server.on("error", (error) =>
      this.#refuse("", `it could not be accepted (${messageOf(error)})`, "Try again"),
    );
  }

  snapshot(): RelaySnapshot {
    return {
      target: formatAddress(this.options.target),
      address: this.#address,
      fingerprint: this.options.identity.fingerprint,
      connection: this.#connection?.snapshot ?? null,
      refused: this.#refused,
    };
  }

  disconnect(): void {
    this.#live?.hangUp("You ended the connection.");
  }

  async close(): Promise<void> {
    this.#server.close();
    for (const socket of this.#waiting) socket.destroy();
    this.#live?.hangUp("The relay was stopped.");
    await this.#connection?.released;
  }

  get #live(): RelayConnection | null {
    return this.#connection?.snapshot.ended ? null : this.#connection;
  }

  async #admit(socket: Socket): Promise<void> {
    const address = formatAddress({ host: plainAddress(socket.remoteAddress), port: socket.remotePort ?? 0 });
    const [oldest] = this.#waiting;
    if (oldest && this.#waiting.size >= MAX_WAITING) {
      this.#waiting.delete(oldest);
      oldest.destroy();
    }
    this.#waiting.add(socket);
    const timer = setTimeout(() => socket.destroy(), this.#timeouts.request);
    try {
      // A socket that says nothing, such as a check that the port is open, is no client and leaves no mark.
      const request = decodeConnectionRequest(await readNegotiation(socket));
      clearTimeout(timer);
      if (!(await this.#serve({ socket, address, request }))) closeGently(socket);
    } catch (error) {
      if (error instanceof ProtocolError) this.#refuse(address, error.message, "Connect with an RDP client");
      else if (!socket.destroyed) this.#refuse(address, `the relay failed (${messageOf(error)})`, "Try again");
      socket.destroy();
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(socket);
    }
  }

  async #serve(arrival: Arrival): Promise<boolean> {
    const { socket, address, request } = arrival;
    const objection = await localUserObjection(socket);
    if (socket.destroyed) return false;
    if (objection) return this.#refuse(address, objection, "Run the RDP client as the user who runs Cardbridge");

    // Clients leave and come back at once after asking about our certificate, and the two can arrive out of order.
    if (this.#live) await Promise.race([this.#live.ended, pause(this.#timeouts.handOver, null, { ref: false })]);
    if (socket.destroyed) return false;
    const offersTls = (request.requestedProtocols & PROTOCOL.SSL) !== 0;
    if (offersTls && this.#live?.waitingForClient) this.#live.hangUp("The RDP client connected again.");
    if (this.#live) return this.#refuse(address, "the relay serves one client at a time", "Close the other one first");

    // After any failure, clients try once more with legacy security. That try must not hide why the first one failed.
    const last = this.#connection?.snapshot.ended;
    if (!offersTls && last && Date.now() - last.at < FALL_BACK_MS) {
      socket.write(encodeConnectionConfirm({ failureCode: FAILURE.SSL_REQUIRED_BY_SERVER }));
      return false;
    }

    const { target, verifyHost, openDevice } = this.options;
    const connection = new RelayConnection(arrival, {
      target,
      verifyHost,
      secureContext: this.#secureContext,
      timeouts: this.#timeouts,
      device: openDevice(formatAddress(target)),
      changed: () => this.changed.emit(),
    });
    this.#connection = connection;
    this.changed.emit();
    connection.start();
    return true;
  }

  #refuse(clientAddress: string, cause: string, remedy: string): false {
    const reason = `A connection${clientAddress && ` from ${clientAddress}`} was refused: ${cause}. ${remedy}.`;
    this.#refused = { at: Date.now(), clientAddress, reason };
    this.changed.emit();
    return false;
  }
}
