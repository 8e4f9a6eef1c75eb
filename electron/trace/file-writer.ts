import { type FileHandle, open } from "node:fs/promises";
import { UserError } from "../../shared/errors";
import { Signal } from "../../shared/signal";
import { fileProblem } from "../storage/file-problem";
import { connectionLine, eventLine, headerLine, recordLine } from "./file-format";
import type { TraceStore } from "./store";

const FLUSH_DELAY_MS = 20;
/** What may wait for a disk that has stalled. */
const MAX_BACKLOG = 32 * 1024 * 1024;

/** Appends every call and event that reaches a store to a file. A failing disk stops the file, never the calls. */
export class TraceFileWriter {
  readonly failed = new Signal<[problem: string]>();
  readonly #unsubscribe: () => void;
  #backlog = "";
  #timer: NodeJS.Timeout | null = null;
  #writing: Promise<void> = Promise.resolve();
  #busy = false;
  #stopped = false;

  /** An earlier trace at `path` is added to. Any other file there is left alone. */
  static async open(path: string, store: TraceStore): Promise<TraceFileWriter> {
    let file: FileHandle | undefined;
    try {
      file = await open(path, "a+", 0o600);
      await file.appendFile((await separator(file, path)) + headerLine());
      return new TraceFileWriter(path, file, store);
    } catch (error) {
      await file?.close();
      if (error instanceof UserError) throw error;
      throw new UserError(`Cannot write the trace to ${path}: ${fileProblem(error)}. Choose another path.`);
    }
  }

  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
    private readonly store: TraceStore,
  ) {
    this.#unsubscribe = store.follow({
      connection: (connection) => this.#append(connectionLine(connection)),
      called: (record) => this.#append(recordLine(record)),
      settled: (record) => this.#append(recordLine(record)),
      event: (event) => this.#append(eventLine(event)),
    });
  }

  async close(): Promise<void> {
    this.store.catchUp();
    this.#unsubscribe();
    if (this.#timer) clearTimeout(this.#timer);
    await this.#flush();
    await this.file.close();
  }

  #append(line: string): void {
    if (this.#backlog.length > MAX_BACKLOG) {
      // One very large call can fill it too, and then the disk is not to blame.
      if (this.#busy) this.#stop("the disk cannot keep up");
      else void this.#flush();
    }
    if (this.#stopped) return;
    this.#backlog += line;
    this.#timer ??= setTimeout(() => void this.#flush(), FLUSH_DELAY_MS);
  }

  #flush(): Promise<void> {
    this.#writing = this.#writing.then(async () => {
      const text = this.#backlog;
      this.#backlog = "";
      this.#timer = null;
      if (text === "" || this.#stopped) return;
      this.#busy = true;
      await this.file.appendFile(text).catch((error: unknown) => this.#stop(fileProblem(error)));
      this.#busy = false;
    });
    return this.#writing;
  }

  #stop(cause: string): void {
    this.#stopped = true;
    this.#backlog = "";
    this.#unsubscribe();
    this.failed.emit(`The trace in ${this.path} has stopped, because ${cause}. Redirection carries on.`);
  }
}

/** What must come before a new header: a newline, if a crash cut the last record short. */
async function separator(file: FileHandle, path: string): Promise<string> {
  const { size } = await file.stat();
  if (size === 0) return "";
  const header = Buffer.from(headerLine());
  const start = await file.read(Buffer.alloc(header.length), 0, header.length, 0);
  if (!start.buffer.equals(header)) {
    throw new UserError(`${path} is not a trace of this version, and was left as it is. Choose another path.`);
  }
  const last = await file.read(Buffer.alloc(1), 0, 1, size - 1);
  return last.buffer.toString() === "\n" ? "" : "\n";
}
