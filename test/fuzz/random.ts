import { createHash } from "node:crypto";

/** The same numbers for the same key. */
export class Random {
  #block = Buffer.alloc(0);
  #blocks = 0;
  #at = 0;

  constructor(private readonly key: string) {}

  /** From 0 to `limit - 1`, and 0 if there is no such number. */
  below(limit: number): number {
    if (this.#at === this.#block.length)
      [this.#block, this.#at] = [
        createHash("sha512")
          .update(`${this.key} ${this.#blocks++}`)
          .digest(),
        0,
      ];
    this.#at += 4;
    return Math.floor((this.#block.readUInt32LE(this.#at - 4) / 2 ** 32) * limit);
  }

  /** As `below`, but with each order of magnitude about as likely. */
  small(limit: number): number {
    return this.below(Math.min(limit, 2 << this.below(Math.log2(limit + 1))));
  }

  oneIn(chances: number): boolean {
    return this.below(chances) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
