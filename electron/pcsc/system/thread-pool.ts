import { NativeThread } from "./native-thread";

/** A thread takes some 45 ms to start and 9 MB to keep. */
const IDLE_THREADS = 2;

/**
 * Lends a thread to whoever needs a native context: the watcher, and each reader while it is open. There is always one
 * more to be had, so a blocked call holds up nobody else.
 */
export class ThreadPool {
  readonly #idle: NativeThread[] = [];
  #closed = false;

  constructor(
    private readonly workerFile: string,
    private readonly library: string,
  ) {}

  take(): NativeThread {
    const thread = this.#idle.pop();
    return thread?.usable ? thread : new NativeThread(this.workerFile, this.library);
  }

  /** Starts a thread ahead of the first Connect. */
  warm(): void {
    if (this.#idle.length === 0 && !this.#closed) this.#idle.push(this.take());
  }

  /** Frees the thread's handle and context. */
  async giveBack(thread: NativeThread): Promise<void> {
    await thread.call("close").catch(() => {});
    if (this.#closed || this.#idle.length >= IDLE_THREADS || !thread.usable) thread.quit();
    else this.#idle.push(thread);
  }

  async borrow<T>(work: (thread: NativeThread) => Promise<T>): Promise<T> {
    const thread = this.take();
    try {
      return await work(thread);
    } finally {
      await this.giveBack(thread);
    }
  }

  /** Threads that are still lent end when they come back. */
  close(): void {
    this.#closed = true;
    for (const thread of this.#idle.splice(0)) thread.quit();
  }
}
