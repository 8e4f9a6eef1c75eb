import { createServer, type Socket } from "node:net";
import { resolve } from "node:path";
import { messageOf } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { atMost } from "../deadline";
import type { ReaderWatcher } from "../reader-watcher";
import type { PcscService } from "../service";
import { Conversation } from "./conversation";
import { ReaderTable } from "./reader-table";
import { listenPrivately } from "./socket-file";

/** As in pcscd. Each context is a connection. */
const MAX_CONNECTIONS = 200;
const MAX_UNSENT = 1024 * 1024;
const CLOSE_PATIENCE_MS = 1000;

/** Offers a PC/SC service to programs run with PCSCLITE_CSOCK_NAME set to `path`, as pcscd would. */
export class PcscSocket {
  /** A program has come or gone. */
  readonly changed = new Signal();
  /** A program was cut off; the sentence says why. */
  readonly refused = new Signal<[reason: string]>();
  readonly #table = new ReaderTable();
  readonly #server = createServer((socket) => this.#admit(socket));
  readonly #programs = new Map<Socket, { conversation: Conversation; released: Promise<void> }>();

  static async open(path: string): Promise<PcscSocket> {
    const socket = new PcscSocket(resolve(path));
    socket.#server.maxConnections = MAX_CONNECTIONS;
    await listenPrivately(socket.#server, socket.path);
    socket.#server
      .on("error", (error) => socket.#refuse(error))
      .on("drop", () => socket.#refuse(`${MAX_CONNECTIONS} are connected already`));
    return socket;
  }

  private constructor(readonly path: string) {}

  /**
   * With no service, programs see no reader. Those that were using the last one see its readers unplugged. A
   * `watcher` of the service is used in place of a new one, and stopped with it.
   */
  setService(pcsc: PcscService | null, watcher?: ReaderWatcher): void {
    this.#table.setService(pcsc, watcher);
  }

  /** Frees what programs held, and removes the socket. */
  async close(): Promise<void> {
    this.#server.close();
    const released = [...this.#programs.values()].map((program) => program.released);
    for (const socket of this.#programs.keys()) socket.destroy();
    await atMost(CLOSE_PATIENCE_MS, Promise.all(released));
    this.setService(null);
  }

  #admit(socket: Socket): void {
    const fail = (error: unknown) => {
      socket.destroy();
      this.#refuse(error);
    };
    const conversation: Conversation = new Conversation(this.#table, {
      fail,
      send: (bytes) => {
        if (socket.writable && !socket.write(bytes) && socket.writableLength > MAX_UNSENT)
          fail("it does not read its replies");
      },
      conversationOf: (context) =>
        [...this.#programs.values()].find((other) => other.conversation.program.context === context)?.conversation,
    });
    const released = new Promise((closed) => socket.once("close", closed)).then(async () => {
      await conversation.close();
      this.#programs.delete(socket);
      this.changed.emit();
    });
    socket.on("data", (bytes) => conversation.receive(bytes)).on("error", () => socket.destroy());
    this.#programs.set(socket, { conversation, released });
    this.changed.emit();
  }

  #refuse(cause: unknown): void {
    this.refused.emit(`A program on ${this.path} was cut off: ${messageOf(cause)}.`);
  }
}
