import type { NativeId, Sample } from "./native-client";
import type { ThreadPool } from "./thread-pool";

export interface Scan {
  samples: Sample[];
  timedOut: boolean;
}

/** A way to see the operating system's readers. Its calls fail with the service. */
export interface Watch {
  /** Waits until a reader differs from `known`, its state by name. Null if the readers changed under it. */
  scan(known: Map<string, number>, timeout: number): Promise<Scan | null>;
  /** It need not wait for a scan. */
  sample(name: string): Promise<Sample | undefined>;
  /** Ends a scan that is waiting. */
  cancel(): Promise<unknown>;
  close(): Promise<void>;
}

/** Through the system's library, on a thread and a context of its own. */
export async function libraryWatch(pool: ThreadPool): Promise<Watch> {
  const thread = pool.take();
  const close = () => pool.giveBack(thread);
  const context: NativeId = await thread.call("context").catch((error) => close().then(() => Promise.reject(error)));
  return {
    async scan(known, timeout) {
      const scan = await thread.call("scan", known, timeout);
      if (scan?.samples.length) pool.warm();
      return scan;
    },
    sample: async (name) => (await pool.borrow((other) => other.call("sample", [name])))[0],
    cancel: () => pool.borrow((other) => other.call("cancel", context)),
    close,
  };
}
