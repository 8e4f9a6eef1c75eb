import { setTimeout as pause } from "node:timers/promises";
import { createSecureContext, type SecureContext } from "node:tls";
import type { RelaySnapshot } from "../../../shared/connection";
import { Signal } from "../../../shared/signal";
import type { Account } from "../../auth/account";
import { type Address, formatAddress } from "../../net/address";
import type { RedirectedDevice } from "../../redirection/redirector";
import type { RdpdrObserver } from "../../trace/rdpdr-observer";
import type { Identity } from "../identity";
import type { VerifyHost } from "../known-hosts";
import { encodeConnectionConfirm, FAILURE } from "../protocol/negotiation";
import { Doorkeeper, selectProtocol } from "../transport/doorkeeper";
import { type Arrival, FALL_BACK_MS, Reception } from "../transport/reception";
import { RelayConnection } from "./connection";
import { TIMEOUTS, type Timeouts } from "./timeouts";

export interface RelayOptions {
  target: Address;
  listen: Address;
  identity: Identity;
  verifyHost: VerifyHost;
  /** The client must have its password, and the host is given it if it asks for NLA. */
  account?: Account | null;
  /**
   * Called once for each client connection, with HOST:PORT. A device takes the place of the client's own redirection,
   * and an observer watches it.
   */
  openDevice(target: string): RedirectedDevice | RdpdrObserver;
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

/** Listens for an RDP client, and takes it to `target`. */
export async function startRelay(options: RelayOptions): Promise<Relay> {
  const relay = new Listener(options);
  await relay.reception.listen(options.listen);
  return relay;
}

class Listener implements Relay {
  readonly changed = new Signal();
  readonly reception: Reception;
  readonly #secureContext: SecureContext;
  readonly #doorkeeper: Doorkeeper | null;
  readonly #timeouts: Timeouts;
  #connection: RelayConnection | null = null;

  constructor(private readonly options: RelayOptions) {
    const { identity, account } = options;
    this.#secureContext = createSecureContext({ cert: identity.certificate, key: identity.privateKey });
    this.#doorkeeper = account ? new Doorkeeper(account, identity.certificate) : null;
    this.#timeouts = { ...TIMEOUTS, ...options.timeouts };
    this.reception = new Reception({
      patience: this.#timeouts.request,
      ownUserOnly: true,
      serve: (arrival) => this.#serve(arrival),
      changed: () => this.changed.emit(),
    });
  }

  snapshot(): RelaySnapshot {
    return {
      target: formatAddress(this.options.target),
      address: this.reception.address,
      fingerprint: this.options.identity.fingerprint,
      connection: this.#connection?.snapshot ?? null,
      refused: this.reception.refused,
    };
  }

  disconnect(): void {
    this.#live?.hangUp("You ended the connection.");
  }

  async close(): Promise<void> {
    this.reception.close();
    this.#live?.hangUp("The relay was stopped.");
    await this.#connection?.released;
  }

  get #live(): RelayConnection | null {
    return this.#connection?.snapshot.ended ? null : this.#connection;
  }

  async #serve(arrival: Arrival): Promise<boolean> {
    const { socket, address, request } = arrival;
    // Clients leave and come back at once after asking about our certificate, and the two can arrive out of order.
    if (this.#live) await Promise.race([this.#live.ended, pause(this.#timeouts.handOver, null, { ref: false })]);
    if (socket.destroyed) return false;
    const selectedProtocol = selectProtocol(request.requestedProtocols, this.#doorkeeper !== null);
    if (selectedProtocol !== null && this.#live?.waitingForClient) this.#live.hangUp("The RDP client connected again.");
    if (this.#live)
      return this.reception.refuse(address, "the relay serves one client at a time", "Close the other one first");

    const last = this.#connection?.snapshot.ended;
    if (selectedProtocol === null && last && Date.now() - last.at < FALL_BACK_MS) {
      socket.write(encodeConnectionConfirm({ failureCode: FAILURE.SSL_REQUIRED_BY_SERVER }));
      return false;
    }

    const { target, verifyHost, openDevice } = this.options;
    const connection = new RelayConnection(arrival, {
      target,
      verifyHost,
      selectedProtocol,
      doorkeeper: this.#doorkeeper,
      secureContext: this.#secureContext,
      timeouts: this.#timeouts,
      cards: openDevice(formatAddress(target)),
      changed: () => this.changed.emit(),
    });
    this.#connection = connection;
    this.changed.emit();
    connection.start();
    return true;
  }
}
