import { connect, type Socket } from "node:net";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { type Command, decodeReply, encodeRequest, type Fields, type Reply, VERSION } from "../socket/messages";

/** Every link reads into this, and copies out before the next does. It spares each reply a stream and a 64 KB buffer. */
const READ_BUFFER = new Uint8Array(64 * 1024);

interface Answer {
  /** Settles it if `bytes` start with all of it, and returns its size; else 0. */
  take(bytes: Uint8Array): number;
  reject(error: Error): void;
}

/** A connection to pcscd, which answers in the order asked. */
export class PcscdLink {
  readonly #socket: Socket;
  readonly #awaited: Answer[] = [];
  #unread = NO_BYTES;

  /** The minor version of pcscd's own protocol. */
  minor = 0;

  /** Null if there is no pcscd there that speaks a protocol we know. */
  static async open(path: string): Promise<PcscdLink | null> {
    const link = new PcscdLink(path);
    const greet = async (minor: number) => (await link.ask("version", { major: VERSION.major, minor })).fields;
    try {
      let version = await greet(VERSION.oldestMinor);
      // A refusal names pcscd's own version.
      if (version.rv !== 0 && version.minor > VERSION.oldestMinor && version.minor <= VERSION.newestMinor)
        version = await greet(version.minor);
      link.minor = version.minor;
      if (version.rv === 0) return link;
    } catch (error) {
      if (!(error instanceof ScardError)) throw error;
    }
    link.close();
    return null;
  }

  private constructor(path: string) {
    const callback = (length: number) => this.#receive(READ_BUFFER.slice(0, length));
    this.#socket = connect({ path, onread: { buffer: READ_BUFFER, callback } })
      .on("error", () => this.close())
      .on("close", () => {
        for (const { reject } of this.#awaited.splice(0)) reject(new ScardError(SCARD.E_NO_SERVICE));
      });
  }

  /** Fields that are not given are zero. The reply is given whatever its result. */
  ask<C extends Command>(command: C, fields: Partial<Fields<C>>, data?: Uint8Array): Promise<Reply<C>> {
    return this.#await(encodeRequest(command, fields, data), (bytes, resolve) => {
      const reply = decodeReply(command, bytes);
      if (reply) resolve(reply);
      return reply?.size ?? 0;
    });
  }

  /** For a command that is answered by `size` plain bytes. */
  askFor(command: Command, size: number): Promise<Uint8Array> {
    return this.expect(size, encodeRequest(command, {}));
  }

  /** The `size` bytes that will follow all that has been asked for so far. */
  expect(size: number, request: Uint8Array | null = null): Promise<Uint8Array> {
    return this.#await(request, (bytes, resolve) => {
      if (bytes.length < size) return 0;
      resolve(bytes.subarray(0, size));
      return size;
    });
  }

  close(): void {
    this.#socket.destroy();
  }

  #await<T>(request: Uint8Array | null, take: (bytes: Uint8Array, resolve: (value: T) => void) => number): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#socket.destroyed) throw new ScardError(SCARD.E_NO_SERVICE);
      this.#awaited.push({ take: (bytes) => take(bytes, resolve), reject });
      if (request) this.#socket.write(request);
    });
  }

  #receive(bytes: Uint8Array): true {
    this.#unread = this.#unread.length > 0 ? concatBytes(this.#unread, bytes) : bytes;
    try {
      while (this.#unread.length > 0) {
        const [first] = this.#awaited;
        if (!first) throw new Error("pcscd spoke unasked");
        const size = first.take(this.#unread);
        if (size === 0) break;
        this.#awaited.shift();
        this.#unread = size === this.#unread.length ? NO_BYTES : this.#unread.subarray(size);
      }
    } catch {
      this.close();
    }
    return true;
  }
}
