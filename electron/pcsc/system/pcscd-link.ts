import { connect, type Socket } from "node:net";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { type Command, decodeReply, encodeRequest, type Fields, type Reply } from "../socket/messages";

/** A connection to pcscd, on which each request is answered before the next is sent. */
export class PcscdLink {
  readonly #socket: Socket;
  #unread = NO_BYTES;
  #pending: { command: Command; resolve(reply: unknown): void; reject(error: Error): void } | null = null;

  constructor(path: string) {
    this.#socket = connect(path)
      .on("data", (bytes) => this.#receive(bytes))
      .on("error", () => this.close())
      .on("close", () => this.#pending?.reject(new ScardError(SCARD.E_NO_SERVICE)));
  }

  /** Fields that are not given are zero. The reply is given whatever its result. */
  ask<C extends Command>(command: C, fields: Partial<Fields<C>>, data?: Uint8Array): Promise<Reply<C>> {
    return new Promise((resolve, reject) => {
      if (this.#socket.destroyed) throw new ScardError(SCARD.E_NO_SERVICE);
      this.#pending = { command, resolve: (reply) => resolve(reply as Reply<C>), reject };
      this.#socket.write(encodeRequest(command, fields, data));
    });
  }

  close(): void {
    this.#socket.destroy();
  }

  #receive(bytes: Uint8Array): void {
    const pending = this.#pending;
    this.#unread = this.#unread.length > 0 ? concatBytes(this.#unread, bytes) : bytes;
    try {
      if (!pending) throw new Error("pcscd spoke unasked");
      const reply = decodeReply(pending.command, this.#unread);
      if (!reply) return;
      [this.#pending, this.#unread] = [null, NO_BYTES];
      pending.resolve(reply);
    } catch {
      this.close();
    }
  }
}
