import { mutateBytes, mutateText } from "./mutate";
import { Random } from "./random";

export type Play = (fuzz: Case) => unknown;
type ErrorClass = abstract new (...args: never[]) => Error;

export interface Target {
  name: string;
  /** What the parser's callers catch. Valid messages must not raise even these. */
  expected: ErrorClass[];
  /** How many cases the short run has. A timed run takes turns of this many. */
  batch: number;
  /** Makes what the cases share. `folder` is a scratch folder. */
  open(folder: string): Play | Promise<Play>;
}

/** One run of a target, which hands over each valid message on its way and passes on what it gets back. */
export class Case {
  readonly random: Random;
  readonly damage: { valid: Buffer; damaged: Buffer }[] = [];
  messages = 0;
  readonly #victims: Set<number>;

  /** Of about `length` messages, it damages one or a few. With a length of 0 it damages none. */
  constructor(key: string, length: number) {
    this.random = new Random(key);
    const victims = length === 0 ? 0 : this.random.pick([1, 1, 1, 2, 3]);
    this.#victims = new Set(Array.from({ length: victims }, () => this.random.below(length)));
  }

  get intact(): boolean {
    return this.damage.length === 0;
  }

  /** Returns `valid` itself if it is spared. */
  bytes(valid: Uint8Array): Uint8Array {
    return this.#offer(valid, () => mutateBytes(valid, this.random));
  }

  text(valid: string): string {
    return this.#offer(valid, () => mutateText(valid, this.random));
  }

  /** A text as it may be saved. */
  file(valid: string): Uint8Array {
    const { random } = this;
    return this.#offer(Buffer.from(valid), () => {
      const text = mutateText(valid, random);
      const saved = random.oneIn(8) ? Buffer.from(`\ufeff${text}`, "utf16le") : Buffer.from(text);
      return random.oneIn(8) ? mutateBytes(saved, random) : saved;
    });
  }

  /** A copy, whole or cut in two as a stream may cut it. */
  pieces(bytes: Uint8Array): Buffer[] {
    const [copy, cut] = [Buffer.from(bytes), this.random.below(bytes.length)];
    return this.random.oneIn(4) ? [copy.subarray(0, cut), copy.subarray(cut)] : [copy];
  }

  #offer<T extends Uint8Array | string>(valid: T, damage: () => T): T {
    if (!this.#victims.has(this.messages++)) return valid;
    const damaged = damage();
    // Parsers may wipe or edit what they are given.
    this.damage.push({ valid: Buffer.from(valid), damaged: Buffer.from(damaged) });
    return damaged;
  }
}
