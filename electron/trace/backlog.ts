/** A few calls' worth. Running more at once would hold up the next call, and show in its latency. */
const SLICE = 16;
const LINGER_MS = 20;
/** For a flood that comes in one read, and so gives the event loop no turn. */
const MAX_LENGTH = 512;

/** Work that waits, in order, until the call that it records has been passed on. */
export class Backlog {
  #work: (() => void)[] = [];
  #timer: NodeJS.Timeout | null = null;

  add(work: () => void): void {
    const length = this.#work.push(work);
    if (length >= MAX_LENGTH) this.run();
    else if (length === SLICE) setImmediate(() => this.run());
    else this.#timer ??= setTimeout(() => this.#expire(), LINGER_MS);
  }

  run(): void {
    const work = this.#work;
    this.#work = [];
    for (const step of work) step();
  }

  #expire(): void {
    this.#timer = null;
    this.run();
  }
}
