import { setTimeout as pause } from "node:timers/promises";
import { fromHex, NO_BYTES, toHex } from "../../../shared/bytes";
import type { CardFaults } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { MAX_ATR_BYTES } from "../../../shared/iso7816/atr";
import type { VirtualCard } from "../card";

const MAX_DELAY_MS = 60_000;

export const NO_FAULTS: CardFaults = { mute: false, delay: 0, pullInTransaction: false, unplugged: false, atr: null };

/** An ATR need not be well formed, since a broken one is a fault worth having. */
export function changeFaults(faults: CardFaults, change: Partial<CardFaults>): CardFaults {
  const given = Object.entries(change).filter(([, value]) => value !== undefined);
  const next: CardFaults = { ...faults, ...Object.fromEntries(given) };
  if (!Number.isInteger(next.delay) || next.delay < 0 || next.delay > MAX_DELAY_MS) {
    throw new UserError(`The delay is out of range. Give 0 to ${MAX_DELAY_MS} milliseconds.`);
  }
  if (next.atr === null) return next;
  const digits = next.atr.replace(/[\s:]/g, "");
  if (!/^([0-9a-f]{2}){2,}$/i.test(digits) || digits.length > 2 * MAX_ATR_BYTES) {
    throw new UserError(`The ATR is not 2 to ${MAX_ATR_BYTES} bytes of hex. Write it like 3B 80 80 01 01.`);
  }
  return { ...next, atr: toHex(fromHex(digits)) };
}

/** A card as its faults make it seem. */
export class FaultyCard implements VirtualCard {
  #running: VirtualCard | null = null;

  constructor(
    private readonly ownAtr: Uint8Array,
    private readonly start: () => VirtualCard,
    private readonly faults: () => CardFaults,
  ) {}

  get atr(): Uint8Array {
    const { mute, atr } = this.faults();
    return mute ? NO_BYTES : atr ? fromHex(atr) : this.ownAtr;
  }

  /** The applet is dropped, so that a VERIFY that is still being stored cannot log on after the reset. */
  reset(): void {
    this.#running?.reset();
    this.#running = null;
  }

  async process(apdu: Uint8Array): Promise<Uint8Array> {
    this.#running ??= this.start();
    const running = this.#running;
    const { delay } = this.faults();
    if (delay > 0) await pause(delay, undefined, { ref: false });
    if (this.faults().mute || this.#running !== running) throw new Error("The card does not answer.");
    return running.process(apdu);
  }
}
