/** A pause this long means that a burst of calls is over, or that a card is working. */
const IDLE_MS = 3;
/** Steady traffic is still shown, and on disk, within about a tenth of a second. */
const MAX_LOOKS = 30;
const MAX_LENGTH = 512;

/** Work that waits, in order, for a quiet moment, so that it takes no time from the calls that it records. */
export class Backlog {
  #work: (() => void)[] = [];
  #lengthAtLastLook = 0;
  #looks = 0;
  #timer: NodeJS.Timeout | null = null;

  add(work: () => void): void {
    this.#work.push(work);
    if (this.#work.length >= MAX_LENGTH) this.run();
    else this.#timer ??= setTimeout(() => this.#look(), IDLE_MS);
  }

  run(): void {
    const work = this.#work;
    this.#work = [];
    this.#lengthAtLastLook = this.#looks = 0;
    for (const step of work) step();
  }

  #look(): void {
    const busy = this.#work.length > this.#lengthAtLastLook && ++this.#looks < MAX_LOOKS;
    this.#lengthAtLastLook = this.#work.length;
    this.#timer = busy ? setTimeout(() => this.#look(), IDLE_MS) : null;
    if (!busy) this.run();
  }
}
