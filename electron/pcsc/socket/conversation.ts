import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { SCARD } from "../../../shared/pcsc/return-code";
import { ProtocolError, WireWriter } from "../../../shared/wire";
import { type CardCommand, runCardCommand } from "./card-commands";
import { decodeRequest, encodeCountAndResult, encodeReply, type Request, VERSION } from "./messages";
import { Program } from "./program";
import type { ReaderTable } from "./reader-table";
import { TABLE_ROWS } from "./table-rows";

/** The library sends one request and waits, so more than the largest one means that this is something else. */
const MAX_UNREAD = 128 * 1024;

export interface ConversationLink {
  send(bytes: Uint8Array): void;
  /** The program has broken the protocol. */
  fail(error: unknown): void;
  /** SCardCancel comes on a connection of its own, and names the context of another. */
  conversationOf(context: number): Conversation | undefined;
}

/** One connection to the socket, with no I/O. Its requests are served one at a time. */
export class Conversation {
  readonly program: Program;
  #unread = NO_BYTES;
  #serving: Promise<void> | null = null;
  #closed = false;
  #minor: number = VERSION.oldestMinor;
  /** `reading`: from 4.6 the program fetches the table after it asks to wait, and a wake-up must not land inside that. */
  #wait: "no" | "reading" | "waiting" = "no";
  readonly #stopListening: () => void;

  constructor(
    private readonly table: ReaderTable,
    private readonly link: ConversationLink,
  ) {
    this.program = new Program(table);
    this.#stopListening = table.changed.on(() => this.wake(SCARD.S_SUCCESS));
  }

  receive(bytes: Uint8Array): void {
    this.#unread = concatBytes(this.#unread, bytes);
    if (this.#unread.length > MAX_UNREAD)
      this.link.fail(new ProtocolError("requests keep coming before their replies"));
    else this.#serving ??= this.#serve();
  }

  wake(result: number): void {
    if (this.#wait !== "waiting") return;
    this.#wait = "no";
    this.link.send(encodeCountAndResult(0, result));
  }

  /** Resolves once all that the program held is free. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#stopListening();
    // A call that a local program blocks ends only with its handle. A Connect under way needs the second release.
    if (this.#serving) await Promise.all([this.program.interrupt().then(() => this.program.release()), this.#serving]);
    await this.program.release();
  }

  async #serve(): Promise<void> {
    // The caller must have stored this promise before it is cleared below.
    await null;
    try {
      for (let next = decodeRequest(this.#unread); next && !this.#closed; next = decodeRequest(this.#unread)) {
        this.#unread = this.#unread.subarray(next.size);
        await this.#answer(next.request);
      }
    } catch (error) {
      this.link.fail(error);
    }
    this.#serving = null;
  }

  async #answer(request: Request): Promise<void> {
    const { table, link } = this;
    switch (request.command) {
      case "version": {
        const { major, minor } = request.fields;
        const known = major === VERSION.major && minor >= VERSION.oldestMinor && minor <= VERSION.newestMinor;
        // A newer library reads our version from the refusal, and asks again with that.
        this.#minor = known ? minor : VERSION.newestMinor;
        const rv = known ? SCARD.S_SUCCESS : SCARD.E_SERVICE_STOPPED;
        return link.send(encodeReply("version", { major: VERSION.major, minor: this.#minor, rv }));
      }
      case "readerStates":
      case "readerArray":
        await table.settled();
        if (this.#wait === "reading") this.#wait = "waiting";
        return link.send(table.encode());
      case "startWaiting":
        await table.settled();
        this.#wait = this.#minor < 6 ? "waiting" : "reading";
        return this.#minor < 6 ? link.send(table.encode()) : undefined;
      case "stopWaiting":
        // A program that has been woken already takes that for its answer.
        if (this.#wait === "reading") this.#wait = "waiting";
        return this.wake(SCARD.S_SUCCESS);
      case "readerEvents":
        return link.send(encodeCountAndResult(table.readerEvents, SCARD.S_SUCCESS));
      case "readerCount":
        return link.send(new WireWriter().u32(TABLE_ROWS).finish());
      case "cancel": {
        const other = link.conversationOf(request.fields.context);
        other?.wake(SCARD.E_CANCELLED);
        return link.send(
          encodeReply("cancel", { ...request.fields, rv: other ? SCARD.S_SUCCESS : SCARD.E_INVALID_HANDLE }),
        );
      }
      default:
        return link.send(await runCardCommand<CardCommand>(this.program, request));
    }
  }
}
