import { decodeTable, TABLE_SIZE } from "../socket/table-rows";
import type { Sample } from "./native-client";
import { PcscdLink } from "./pcscd-link";
import type { Scan, Watch } from "./watch";

/** From 4.6 on, the table has no fixed size. */
const NEWEST_MINOR = 5;
const WAKE_UP_SIZE = 8;

/**
 * Watches pcscd's readers on its socket, which spares each card event a thread's hand-over, and the process two threads.
 * One link waits and another looks, since a wake-up cannot be told from the start of a table.
 */
export class PcscdWatch implements Watch {
  /** pcscd owes us a wake-up. */
  #asleep = false;
  #wake = () => {};

  /** Null if there is no pcscd there that speaks a protocol we know. */
  static async open(path: string): Promise<PcscdWatch | null> {
    const waiting = await PcscdLink.open(path);
    const looking = waiting && waiting.minor <= NEWEST_MINOR && (await PcscdLink.open(path));
    if (waiting && looking) return new PcscdWatch(waiting, looking);
    waiting?.close();
    return null;
  }

  private constructor(
    private readonly waiting: PcscdLink,
    private readonly looking: PcscdLink,
  ) {}

  async scan(known: Map<string, number>, timeout: number): Promise<Scan> {
    // pcscd does not end a wait when a program connects, so each scan starts with a look.
    const samples = await (this.#asleep ? this.#look() : this.#wait());
    const same = samples.length === known.size && samples.every(({ name, state }) => known.get(name) === state);
    if (!same || timeout === 0) return { samples, timedOut: false };
    const timedOut = await new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, timeout, true);
      this.#wake = () => {
        clearTimeout(timer);
        resolve(false);
      };
      if (!this.#asleep) this.#wake();
    });
    return { samples: timedOut ? samples : await this.#wait(), timedOut };
  }

  async sample(name: string): Promise<Sample | undefined> {
    return (await this.#look()).find((each) => each.name === name);
  }

  cancel(): Promise<void> {
    return this.close();
  }

  async close(): Promise<void> {
    this.waiting.close();
    this.looking.close();
  }

  /** Asks to be woken once, and gives the table as it was then. */
  async #wait(): Promise<Sample[]> {
    const table = this.waiting.askFor("startWaiting", TABLE_SIZE);
    const woken = () => {
      this.#asleep = false;
      this.#wake();
    };
    this.#asleep = true;
    this.waiting.expect(WAKE_UP_SIZE).then(woken, woken);
    return decodeTable(await table);
  }

  async #look(): Promise<Sample[]> {
    return decodeTable(await this.looking.askFor("readerStates", TABLE_SIZE));
  }
}
