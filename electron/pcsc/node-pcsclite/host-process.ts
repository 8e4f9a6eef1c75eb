import { type ChildProcess, spawn } from "node:child_process";
import { errnoOf } from "../../../shared/errors";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { fromNativeResult, type Platform } from "../system/platform";
import type { Answer, Call, News, Report } from "./messages";

/** libuv's default of four would let four blocked readers stall the rest. */
const THREADS = "32";

/** node-pcsclite cannot be loaded. The message says why, in a few words. */
export class Unloadable extends Error {}

function loadProblem(message: string): string {
  if (message.includes("Cannot find module")) return "it is not installed";
  if (message.includes("Could not locate the bindings file")) return "it has not been compiled";
  if (message.includes("NODE_MODULE_VERSION")) return "it was compiled for another version of Node.js";
  return message.split("\n", 1).join("");
}

/** One run of host.ts, which lasts until the service fails or it is stopped. */
export class HostProcess {
  /** Settles with the cause of the end. */
  readonly ended: Promise<Error>;
  #markEnded: (cause: Error) => void = () => {};
  readonly #child: ChildProcess;
  readonly #waiting = new Map<number, { resolve(answer: Answer): void; reject(error: Error): void }>();
  #lastId = 0;
  #over = false;

  constructor(
    file: string,
    private readonly platform: Platform,
    private readonly hear: (news: News) => void,
  ) {
    this.ended = new Promise((resolve) => {
      this.#markEnded = resolve;
    });
    // The addon is compiled for Node, and Electron's own Node has another ABI.
    this.#child = spawn(process.versions.electron ? "node" : process.execPath, [file], {
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      env: { ...process.env, UV_THREADPOOL_SIZE: THREADS },
      windowsHide: true,
    });
    this.#child
      .on("message", (report: Report) => this.#receive(report))
      .on("error", (error) =>
        this.#end(errnoOf(error) === "ENOENT" ? new Unloadable("Node.js is not on the PATH") : error),
      )
      .on("exit", (code) =>
        // Once it runs, it ends only by a signal.
        this.#end(code ? new Unloadable(`Node.js cannot run ${file}`) : new ScardError(SCARD.F_INTERNAL_ERROR)),
      );
    process.on("exit", this.stop);
  }

  call(reader: string, call: Call): Promise<Answer> {
    if (this.#over) return Promise.reject(new ScardError(SCARD.E_NO_SERVICE));
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, { resolve, reject });
      // If this cannot be sent, the process has gone, and its end rejects the call.
      this.#child.send({ ...call, id, reader }, () => {});
    });
  }

  readonly stop = (): void => this.#end(new ScardError(SCARD.E_SERVICE_STOPPED));

  #receive(report: Report): void {
    if (this.#over) return;
    if (report.type === "readers" || report.type === "status") this.hear(report);
    else if (report.type === "answer") {
      const call = this.#waiting.get(report.id);
      this.#waiting.delete(report.id);
      if (report.error === undefined) call?.resolve(report);
      else call?.reject(this.#errorOf(report.error));
    } else if (report.type === "unloadable") this.#end(new Unloadable(loadProblem(report.error)));
    else this.#end(this.#errorOf(report.error));
  }

  #errorOf(message: string): ScardError {
    const [code] = /0x[0-9a-f]+(?=\)$)/i.exec(message) ?? [];
    return new ScardError(code ? fromNativeResult(this.platform, BigInt(code)) : SCARD.F_INTERNAL_ERROR);
  }

  #end(cause: Error): void {
    if (this.#over) return;
    this.#over = true;
    process.off("exit", this.stop);
    this.#child.kill("SIGKILL");
    for (const { reject } of this.#waiting.values()) reject(new ScardError(SCARD.E_NO_SERVICE));
    this.#waiting.clear();
    this.#markEnded(cause);
  }
}
