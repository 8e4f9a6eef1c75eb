// The card's side of vsmartcard's vpcd, a reader driver for the operating system's own PC/SC service.
import { connect, type Socket } from "node:net";
import { errnoOf, messageOf, UserError } from "../../shared/errors";
import type { VirtualCard } from "./card";

export interface VpcdAddress {
  host: string;
  port: number;
}

/** vpcd's first reader. Its second is on the next port. */
export const VPCD_ADDRESS: VpcdAddress = { host: "127.0.0.1", port: 35963 };

const GET_ATR = 4;
const MAX_FRAME_BYTES = 0xffff;
const WRONG_LENGTH = Uint8Array.of(0x67, 0x00);
const RETRY_MS = 500;
const CONNECT_PATIENCE_MS = 5000;

/** To vpcd, a card is in the reader for as long as it is connected. */
export class VpcdClient {
  readonly address: string;
  connected = false;
  #socket: Socket | null = null;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly target: VpcdAddress,
    private readonly changed: () => void,
  ) {
    this.address = `${target.host.includes(":") ? `[${target.host}]` : target.host}:${target.port}`;
  }

  /** Settles with the first attempt to connect. Whatever comes of that, it keeps connecting until `remove`. */
  insert(card: VirtualCard): Promise<void> {
    this.remove();
    return new Promise((resolve, reject) => {
      const socket = connect({ ...this.target, noDelay: true, keepAlive: true, timeout: CONNECT_PATIENCE_MS });
      this.#socket = socket;
      socket.on("timeout", () => socket.destroy(new Error("no answer")));
      socket.on("connect", () => {
        socket.setTimeout(0);
        this.#setConnected(true);
        resolve();
        serve(socket, card).catch(() => socket.destroy());
      });
      socket.on("error", (error) => {
        const cause = errnoOf(error) === "ECONNREFUSED" ? "nothing listens there" : messageOf(error);
        reject(new UserError(`Cannot reach vpcd at ${this.address}: ${cause}. Install vpcd, and start pcscd.`));
      });
      socket.on("close", () => {
        resolve();
        if (this.#socket !== socket) return;
        this.#setConnected(false);
        this.#retry = setTimeout(() => this.insert(card).catch(() => {}), RETRY_MS);
      });
    });
  }

  remove(): void {
    clearTimeout(this.#retry);
    this.#socket?.destroy();
    this.#socket = null;
    this.#setConnected(false);
  }

  #setConnected(connected: boolean): void {
    if (connected === this.connected) return;
    this.connected = connected;
    this.changed();
  }
}

/** A frame is a big-endian length and a body: an APDU, or one byte for power off, power on, reset or "get ATR". */
async function serve(socket: Socket, card: VirtualCard): Promise<void> {
  const send = (body: Uint8Array) => socket.write(Buffer.concat([Uint8Array.of(body.length >> 8, body.length), body]));
  card.reset();
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 2 && pending.length >= 2 + pending.readUInt16BE(0)) {
      const body = new Uint8Array(pending.subarray(2, 2 + pending.readUInt16BE(0)));
      pending.fill(0, 0, 2 + body.length);
      pending = pending.subarray(2 + body.length);
      if (body.length !== 1) {
        const answer = await card.process(body);
        send(answer.length > MAX_FRAME_BYTES ? WRONG_LENGTH : answer);
      } else if (body[0] === GET_ATR) send(card.atr);
      else card.reset();
      if (socket.writableLength > MAX_FRAME_BYTES * 4) throw new Error("vpcd does not read its answers");
    }
  }
}
