import { createServer, type Socket } from "node:net";
import type { Refusal } from "../../../shared/connection";
import { messageOf } from "../../../shared/errors";
import { ProtocolError } from "../../../shared/wire";
import { type Address, formatAddress, plainAddress } from "../../net/address";
import { listen } from "../../net/listen";
import { closeGently, prepare } from "../../net/sockets";
import { type ConnectionRequest, decodeConnectionRequest } from "../protocol/negotiation";
import { localUserObjection } from "./peer-user";
import { cutOff, readNegotiation } from "./sockets";

/** Sockets that have not been let in yet. Past this the oldest goes, so that idle ones cannot keep the user out. */
const MAX_WAITING = 16;

/**
 * After any failure, clients try once more with legacy security. For this long such a try is turned away in silence, so
 * that it does not hide why the first one failed.
 */
export const FALL_BACK_MS = 5000;

/** A client that has sent its Connection Request. */
export interface Arrival {
  socket: Socket;
  address: string;
  request: ConnectionRequest;
}

export interface ReceptionOptions {
  /** For a new socket to send its Connection Request, in milliseconds. */
  patience: number;
  /** Turns away the other users of this computer. */
  ownUserOnly: boolean;
  /** Resolves to whether it has taken the socket. */
  serve(arrival: Arrival): Promise<boolean>;
  changed(): void;
}

/** A listener for RDP clients, as far as their first PDU. */
export class Reception {
  /** ADDR:PORT */
  address = "";
  refused: Refusal | null = null;
  readonly #server = createServer((socket) => void this.#admit(prepare(socket)));
  readonly #waiting = new Set<Socket>();

  constructor(private readonly options: ReceptionOptions) {}

  /** Resolves to the address that was bound. */
  async listen(address: Address): Promise<Address> {
    const bound = await listen(this.#server, address);
    this.address = formatAddress(bound);
    this.#server.on("error", (error) => this.refuse("", `it could not be accepted (${messageOf(error)})`, "Try again"));
    return bound;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#waiting) cutOff(socket);
  }

  refuse(clientAddress: string, cause: string, remedy: string): false {
    return this.record(
      clientAddress,
      `A connection${clientAddress && ` from ${clientAddress}`} was refused: ${cause}. ${remedy}.`,
    );
  }

  record(clientAddress: string, reason: string): false {
    this.refused = { at: Date.now(), clientAddress, reason };
    this.options.changed();
    return false;
  }

  async #admit(socket: Socket): Promise<void> {
    const address = formatAddress({ host: plainAddress(socket.remoteAddress), port: socket.remotePort ?? 0 });
    const [oldest] = this.#waiting;
    if (oldest && this.#waiting.size >= MAX_WAITING) {
      this.#waiting.delete(oldest);
      cutOff(oldest);
    }
    this.#waiting.add(socket);
    const timer = setTimeout(() => socket.destroy(), this.options.patience);
    try {
      // A socket that says nothing, such as a check that the port is open, is no client and leaves no mark.
      const request = decodeConnectionRequest(await readNegotiation(socket));
      clearTimeout(timer);
      const objection = this.options.ownUserOnly ? await localUserObjection(socket) : null;
      if (socket.destroyed) return;
      if (objection) this.refuse(address, objection, "Run the RDP client as the user who runs Cardbridge");
      if (objection || !(await this.options.serve({ socket, address, request }))) closeGently(socket);
    } catch (error) {
      if (error instanceof ProtocolError) this.refuse(address, error.message, "Connect with an RDP client");
      else if (!socket.destroyed) this.refuse(address, `Cardbridge failed (${messageOf(error)})`, "Try again");
      cutOff(socket);
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(socket);
    }
  }
}
