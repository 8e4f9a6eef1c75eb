import { createSecureContext, type SecureContext } from "node:tls";
import type { HostSnapshot } from "../../../shared/checks";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import type { Account } from "../../auth/account";
import { type Address, isLoopback } from "../../net/address";
import type { TraceStore } from "../../trace/store";
import type { Identity } from "../identity";
import { encodeConnectionConfirm, FAILURE } from "../protocol/negotiation";
import { Doorkeeper, selectProtocol } from "../transport/doorkeeper";
import { type Arrival, FALL_BACK_MS, Reception } from "../transport/reception";
import { HostConnection } from "./host-connection";
import { HOST_TIMEOUTS, type HostTimeouts } from "./timeouts";
import type { Workstation } from "./workstation";

/** [MS-RDPBCGR] 2.2.5.1.1. A client that is told either does not connect again by itself. */
const ERRINFO = { DISCONNECTED_BY_ADMINISTRATOR: 0x1, REPLACED: 0x5 };

export interface HostOptions {
  listen: Address;
  identity: Identity;
  /** Null lets in any client of this computer's own user. */
  account: Account | null;
  trace: Pick<TraceStore, "openConnection">;
  /** A sentence for the person at the client, on what is done with their cards. */
  activity: string;
  timeouts?: Partial<HostTimeouts>;
}

/** An RDP server with no desktop, which takes one client at a time and drives its smart-card device. */
export class Host {
  readonly changed = new Signal();
  readonly #reception: Reception;
  readonly #secureContext: SecureContext;
  readonly #doorkeeper: Doorkeeper | null;
  readonly #timeouts: HostTimeouts;
  #connection: HostConnection | null = null;

  static async start(options: HostOptions): Promise<Host> {
    if (!options.account && !isLoopback(options.listen.host)) {
      throw new UserError(
        `With no authentication, Cardbridge listens only on loopback, and ${options.listen.host} is not. Give a user, or listen on 127.0.0.1.`,
      );
    }
    const host = new Host(options);
    await host.#reception.listen(options.listen);
    return host;
  }

  private constructor(private readonly options: HostOptions) {
    const { identity, account } = options;
    this.#secureContext = createSecureContext({ cert: identity.certificate, key: identity.privateKey });
    this.#doorkeeper = account && new Doorkeeper(account, identity.certificate);
    this.#timeouts = { ...HOST_TIMEOUTS, ...options.timeouts };
    this.#reception = new Reception({
      patience: this.#timeouts.request,
      ownUserOnly: !account,
      serve: (arrival) => this.#serve(arrival),
      changed: () => this.changed.emit(),
    });
  }

  /** The live client's cards, once it has offered them. */
  get workstation(): Workstation | null {
    return this.#connection?.workstation ?? null;
  }

  snapshot(): HostSnapshot {
    const { address, refused } = this.#reception;
    return {
      address,
      fingerprint: this.options.identity.fingerprint,
      workstation: this.#connection?.snapshot ?? null,
      refused,
    };
  }

  /** Ends the live connection, and goes on listening. */
  disconnect(): void {
    this.#connection?.hangUp("You ended the connection.", ERRINFO.DISCONNECTED_BY_ADMINISTRATOR);
  }

  close(): void {
    this.#reception.close();
    this.#connection?.hangUp("The host was stopped.");
  }

  async #serve(arrival: Arrival): Promise<boolean> {
    const selectedProtocol = selectProtocol(arrival.request.requestedProtocols, this.#doorkeeper !== null);
    if (selectedProtocol === null) {
      arrival.socket.write(encodeConnectionConfirm({ failureCode: FAILURE.SSL_REQUIRED_BY_SERVER }));
      if (Date.now() - (this.#reception.refused?.at ?? 0) < FALL_BACK_MS) return false;
      return this.#reception.refuse(
        arrival.address,
        "the client does not offer TLS",
        "Set its security to TLS or to negotiate",
      );
    }
    const connection: HostConnection = new HostConnection(arrival, {
      selectedProtocol,
      secureContext: this.#secureContext,
      doorkeeper: this.#doorkeeper,
      timeouts: this.#timeouts,
      activity: this.options.activity,
      changed: () => this.changed.emit(),
      admit: (label) => {
        // As on Windows the newer logon wins, so a client whose link has died can come back at once.
        this.#connection?.hangUp("Another client has taken its place.", ERRINFO.REPLACED);
        this.#connection = connection;
        return this.options.trace.openConnection({ label, kind: "host" });
      },
    });
    const ending = await connection.admission;
    if (ending?.failed) this.#reception.record(arrival.address, `From ${arrival.address}: ${ending.reason}`);
    return true;
  }
}
