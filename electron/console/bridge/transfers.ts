import { PassThrough } from "node:stream";
import type { TRANSFER_COMMANDS } from "../../../shared/bridge/transfer-commands";
import { UserError } from "../../../shared/errors";
import type { Handlers } from "./session";

export const MAX_TRANSFERS = 8;
const DOWNLOAD_PIECE_BYTES = 256 * 1024;

type Piece = string | Uint8Array;

async function* gathered(content: Iterable<Piece> | AsyncIterable<Piece>): AsyncGenerator<Buffer, void> {
  let pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    const bytes = typeof piece === "string" ? Buffer.from(piece) : piece;
    pieces.push(bytes);
    size += bytes.length;
    if (size < DOWNLOAD_PIECE_BYTES) continue;
    yield Buffer.concat(pieces);
    pieces = [];
    size = 0;
  }
  if (size > 0) yield Buffer.concat(pieces);
}

const cancelled = () => new UserError("The transfer of the file was cancelled.");

/** The files that one console is sending or fetching. */
export class Transfers {
  readonly #uploads = new Map<number, PassThrough>();
  readonly #downloads = new Map<number, AsyncGenerator<Buffer, void>>();
  #lastId = 0;

  readonly handlers: Pick<Handlers, keyof typeof TRANSFER_COMMANDS> = {
    "transfer.begin": () => {
      const id = this.#nextId();
      // Its reader hears of an error by iterating, and there may be no reader yet.
      const stream = new PassThrough().on("error", () => {});
      this.#uploads.set(id, stream);
      stream.on("close", () => this.#uploads.delete(id));
      return id;
    },
    "transfer.put": ({ id, piece }) => this.#put(id, piece),
    "transfer.get": ({ id }) => this.#get(id),
    "transfer.cancel": ({ id }) => this.#cancel(id),
  };

  /** The bytes of an upload. Reading them throws a UserError once the console has cancelled it or gone. */
  incoming(id: number): AsyncIterable<Uint8Array> {
    const stream = this.#uploads.get(id);
    if (!stream) throw cancelled();
    return stream;
  }

  /** Gives the id by which the console fetches `content`, which is read only as it does so. */
  offer(content: Iterable<Piece> | AsyncIterable<Piece>): number {
    const id = this.#nextId();
    this.#downloads.set(id, gathered(content));
    return id;
  }

  close(): void {
    for (const id of [...this.#uploads.keys(), ...this.#downloads.keys()]) this.#cancel(id);
  }

  #nextId(): number {
    if (this.#uploads.size + this.#downloads.size >= MAX_TRANSFERS) {
      throw new UserError(`${MAX_TRANSFERS} files are being opened or saved, which is the limit. Wait for one to end.`);
    }
    return ++this.#lastId;
  }

  async #put(id: number, piece: string | null): Promise<boolean> {
    const stream = this.#uploads.get(id);
    if (!stream?.writable) return false;
    if (stream.writableNeedDrain) throw new UserError("A piece came before the last was taken. Reload the console.");
    if (piece === null) stream.end();
    else if (!stream.write(Buffer.from(piece, "base64"))) {
      await new Promise<void>((resolve) => {
        const taken = () => resolve(void stream.off("drain", taken).off("close", taken));
        stream.on("drain", taken).on("close", taken);
      });
    }
    return stream.writable;
  }

  async #get(id: number): Promise<string | null> {
    const pieces = this.#downloads.get(id);
    if (!pieces) throw cancelled();
    const { value } = await pieces.next().catch((error) => {
      this.#downloads.delete(id);
      throw error;
    });
    if (!value) this.#downloads.delete(id);
    return value ? value.toString("base64") : null;
  }

  #cancel(id: number): void {
    this.#uploads.get(id)?.destroy(cancelled());
    this.#uploads.delete(id);
    this.#downloads.get(id)?.return().catch(console.error);
    this.#downloads.delete(id);
  }
}
