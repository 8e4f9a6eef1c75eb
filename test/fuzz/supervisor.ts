import { Worker } from "node:worker_threads";
import { type Batch, type Failure, OPENING } from "./worker";

const TICK_MS = 100;
const HEAP_LIMIT_MB = 512;
const OPENING_PATIENCE_MS = 30_000;

export function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Runs batches on a thread that it can end. A hang is measured in time worked or waited, so a busy machine makes none. */
export class Supervisor {
  readonly #progress = new Int32Array(new SharedArrayBuffer(4));
  #worker: Worker | null = null;

  constructor(
    private readonly script: string,
    private readonly folder: string,
    private readonly patience: number,
  ) {}

  run(batch: Batch): Promise<Failure | null> {
    this.#worker ??= new Worker(this.script, {
      workerData: { folder: this.folder, progress: this.#progress },
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    });
    const worker = this.#worker;
    Atomics.store(this.#progress, 0, OPENING);
    return new Promise((resolve) => {
      const finish = (failure: Failure | null) => {
        stopWatching();
        worker.off("message", finish).off("error", crashed);
        resolve(failure);
      };
      const giveUp = (kind: string, detail: string) => {
        void this.close();
        finish({ kind, detail, index: Atomics.load(this.#progress, 0), inputs: [] });
      };
      const crashed = (error: Error) => giveUp("a crash", error.stack);
      const stopWatching = this.#watch(worker, (detail) => giveUp("a hang", detail));
      worker.on("message", finish).on("error", crashed).postMessage(batch);
    });
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#worker = null;
    await worker?.terminate();
  }

  #watch(worker: Worker, hung: (detail: string) => void): () => void {
    const read = () => ({
      index: Atomics.load(this.#progress, 0),
      cpu: cpuMilliseconds(),
      idle: worker.performance.eventLoopUtilization().idle,
    });
    let last = read();
    let spent = 0;
    const timer = setInterval(() => {
      const now = read();
      // A tick that comes late, as after SIGSTOP, is no waiting of the case's.
      spent = now.index === last.index ? spent + now.cpu - last.cpu + Math.min(TICK_MS, now.idle - last.idle) : 0;
      last = now;
      if (spent > (now.index === OPENING ? OPENING_PATIENCE_MS : this.patience))
        hung(`It had not ended after ${Math.round(spent)} ms.`);
    }, TICK_MS);
    return () => clearInterval(timer);
  }
}
