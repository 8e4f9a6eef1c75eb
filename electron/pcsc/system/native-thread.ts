import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { messageOf } from "../../../shared/errors";
import { asReturnCode, SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { Mailbox, type Reply, Request, Word, type WorkerSetup } from "./mailbox";
import type { NativeClient } from "./native-client";

type Method = Exclude<keyof NativeClient, "transmit">;

/** Native calls cannot be made at all. `detail` is null if it is the system's library that is missing. */
export class BindingError extends ScardError {
  constructor(readonly detail: string | null) {
    super(SCARD.E_NO_SERVICE);
  }
}

const living = new Set<NativeThread>();

/** A thread that is inside a native call, if there is one. */
export function busyThread(): NativeThread | undefined {
  return [...living].find((thread) => thread.busy);
}

/** The main thread's end of one worker and its NativeClient. Its owner makes one call at a time. */
export class NativeThread {
  readonly #mailbox = new Mailbox();
  readonly #port: MessagePort;
  #pending: { resolve(value: unknown): void; reject(error: Error): void } | null = null;
  #failure: ScardError | null = null;

  constructor(
    readonly workerFile: string,
    library: string,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerSetup = { memory: this.#mailbox.memory, port: port2, library };
    this.#port = port1.on("message", (reply: Reply) => this.#settle(reply));
    new Worker(workerFile, { workerData, transferList: [port2], execArgv: [] })
      .on("error", (error) => this.#die(new BindingError(messageOf(error).split("\n")[0] ?? "")))
      .on("exit", () => this.#die(new ScardError(SCARD.E_NO_SERVICE)));
    living.add(this);
  }

  get busy(): boolean {
    return this.#pending !== null;
  }

  get usable(): boolean {
    return this.#failure === null;
  }

  async call<M extends Method>(method: M, ...args: Parameters<NativeClient[M]>): Promise<ReturnType<NativeClient[M]>> {
    this.#checkReady();
    this.#port.postMessage({ method, args });
    return (await this.#ring(Request.MESSAGE)) as ReturnType<NativeClient[M]>;
  }

  async transmit(protocol: number, apdu: Uint8Array): Promise<Uint8Array> {
    this.#checkReady();
    const { words, command, response } = this.#mailbox;
    command.set(apdu);
    words[Word.PROTOCOL] = protocol;
    words[Word.LENGTH] = apdu.length;
    try {
      const length = (await this.#ring(Request.TRANSMIT)) as number;
      const answer = response.slice(0, length);
      response.fill(0, 0, length);
      return answer;
    } finally {
      // It may have been a PIN.
      command.fill(0, 0, apdu.length);
    }
  }

  /** For a thread that is not busy. */
  quit(): void {
    this.#failure ??= new ScardError(SCARD.E_NO_SERVICE);
    Atomics.store(this.#mailbox.words, Word.REQUEST, Request.QUIT);
    Atomics.notify(this.#mailbox.words, Word.REQUEST);
  }

  #checkReady(): void {
    if (this.#failure) throw this.#failure;
    if (this.#pending) throw new Error("A native context was given two calls at once.");
  }

  #ring(request: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
      Atomics.store(this.#mailbox.words, Word.REQUEST, request);
      Atomics.notify(this.#mailbox.words, Word.REQUEST);
    });
  }

  #settle(reply: Reply): void {
    const pending = this.#pending;
    this.#pending = null;
    if (typeof reply === "number") pending?.resolve(reply);
    else if ("value" in reply) pending?.resolve(reply.value);
    else pending?.reject("code" in reply ? new ScardError(asReturnCode(reply.code)) : new BindingError(null));
  }

  #die(failure: ScardError): void {
    this.#failure ??= failure;
    this.#pending?.reject(this.#failure);
    this.#pending = null;
    this.#port.close();
    living.delete(this);
  }
}
