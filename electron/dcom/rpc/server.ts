import { createServer, type Socket } from "node:net";
import { ProtocolError } from "../../../shared/wire";
import { LogonThrottle } from "../../auth/logon-throttle";
import { type Address, plainAddress } from "../../net/address";
import { listen } from "../../net/listen";
import { closeGently, prepare } from "../../net/sockets";
import { LIMITS, TIMEOUTS_MS } from "../limits";
import { managementService } from "./management";
import { readPdus } from "./pdu";
import { ServerConnection, type ServerSetup } from "./server-connection";

export interface RpcServerOptions extends Omit<ServerSetup, "throttle"> {
  /** Only this IP address may connect. */
  onlyFrom?: string;
  throttle?: LogonThrottle;
}

/** DCE/RPC over TCP. */
export class RpcServer {
  readonly #server = createServer((socket) => this.#accept(prepare(socket)));
  readonly #connections = new Map<Socket, { peer: string; connection: ServerConnection }>();
  readonly #setup: ServerSetup;

  constructor(private readonly options: RpcServerOptions) {
    const services = [...options.services, managementService(options.services)];
    this.#setup = { throttle: new LogonThrottle(), ...options, services };
    // Running out of files fails an accept, which must not end the process.
    this.#server.on("error", () => {});
  }

  listen(address: Address, causes?: Record<string, string>): Promise<Address> {
    return listen(this.#server, address, causes);
  }

  /** Settles once every call has been wound up. It does not wait for a logon that is being slowed. */
  async close(): Promise<void> {
    this.#server.close();
    for (const socket of this.#connections.keys()) socket.destroy();
    await Promise.all([...this.#connections.values()].map(({ connection }) => connection.close()));
  }

  #accept(socket: Socket): void {
    const peer = plainAddress(socket.remoteAddress);
    const cause = this.#objectionTo(peer);
    if (cause) {
      socket.destroy();
      this.options.onRefusal({ peer, account: null, cause });
      return;
    }
    const local = { host: plainAddress(socket.localAddress), port: socket.localPort ?? 0 };
    const connection = new ServerConnection(this.#setup, { peer, local }, (pdu) => {
      if (socket.writable && !socket.write(pdu) && socket.writableLength > LIMITS.backlog) socket.destroy();
    });
    this.#connections.set(socket, { peer, connection });
    void this.#serve(socket, connection).finally(() => this.#connections.delete(socket));
  }

  #objectionTo(peer: string): string | null {
    const { onlyFrom = peer } = this.options;
    if (peer !== onlyFrom) return `only ${onlyFrom} may connect`;
    const own = [...this.#connections.values()].filter((other) => other.peer === peer);
    const { connections, connectionsPerAddress } = LIMITS;
    if (own.length >= connectionsPerAddress) return `it is past the limit of ${connectionsPerAddress} connections`;
    return this.#connections.size >= connections ? `the limit of ${connections} connections is reached` : null;
  }

  async #serve(socket: Socket, connection: ServerConnection): Promise<void> {
    const logonTimer = setTimeout(() => connection.loggedOn || socket.destroy(), TIMEOUTS_MS.logon).unref();
    socket.setTimeout(TIMEOUTS_MS.idle, () => socket.destroy()).once("close", () => void connection.close());
    try {
      for await (const pdu of readPdus(socket.iterator({ destroyOnReturn: false }))) {
        if (!(await connection.receive(pdu))) break;
      }
    } catch (error) {
      if (error instanceof ProtocolError) connection.refuse(error);
    }
    clearTimeout(logonTimer);
    closeGently(socket);
    await connection.close();
  }
}
