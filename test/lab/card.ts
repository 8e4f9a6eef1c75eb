import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { cardPresent, readerState } from "./pcscd";
import { labSource } from "./place";
import { endChild, waitFor } from "./wait";

/** T=0 and T=1, with no historical bytes. */
export const CARD_ATR = "3B80800101";
export const CARD_PIN = "73914682";

/** What the card answers, each time followed by 9000. Any other instruction gets 6D00. */
export const APDU = {
  select: () => Buffer.from("00A4000C023F00", "hex"),
  /** `length` random bytes. */
  getChallenge: (length = 8) => Buffer.from([0, 0x84, 0, 0, length]),
  /** A wrong PIN gets 63Cx, and three block it. */
  verify: (pin = CARD_PIN) => Buffer.from([0, 0x20, 0, 0x80, pin.length, ...Buffer.from(pin)]),
  /** `length` bytes that count 00, 01, 02 and wrap. */
  read: (length: number) => Buffer.from([0, 0xb0, length >> 8, length & 0xff, 0, 0, 0]),
  /** The exception: it stays at the card until that is pulled. */
  neverAnswered: () => Buffer.from("80EF0000", "hex"),
  /** `data` again, from an extended APDU that is 7 bytes longer. */
  echo: (data: Uint8Array) => Buffer.from([0x80, 0xee, 0, 0, 0, data.length >> 8, data.length & 0xff, ...data]),
};

export interface LabCard {
  /** Every APDU so far, in upper-case hex. */
  apdus(): Promise<string[]>;
  /** Resolves once pcscd has seen the card go. A second call does nothing. */
  pull(): Promise<void>;
}

/** Resolves, once pcscd has seen the card, to its process and the reader's count of events. */
async function startCard(slot: number) {
  const before = await readerState(slot);
  const child = fork(labSource("card-process.mjs"), [String(slot), CARD_ATR, CARD_PIN], { execArgv: [] });
  const { events } = await waitFor(`a card in reader ${slot}`, async () => {
    const now = await readerState(slot);
    return now?.present && now.events !== before?.events && now;
  });
  return { child, events };
}

/**
 * A reset that meets the removal sets pcscd's state behind the back of its polling. The reader then looks empty too
 * early, so that the next card would go unseen; or it shows a mute card until another has come and gone.
 */
async function endCard(slot: number, { child, events }: { child: ChildProcess; events: number }): Promise<void> {
  await endChild(child);
  await waitFor(`the card to leave reader ${slot}`, async () => (await readerState(slot))?.events !== events);
  if (await cardPresent(slot)) await endCard(slot, await startCard(slot));
}

/** Puts a card in READERS[slot], and resolves once pcscd has seen it. */
export async function insertCard(slot = 0): Promise<LabCard> {
  const started = await startCard(slot);
  const { child } = started;
  let pulled: Promise<void> | undefined;
  let apdusWhenPulled: string[] | undefined;

  async function apdus(): Promise<string[]> {
    if (apdusWhenPulled) return apdusWhenPulled;
    child.send("apdus");
    return (await once(child, "message"))[0];
  }

  async function pull(): Promise<void> {
    apdusWhenPulled = await apdus();
    await endCard(slot, started);
  }

  return { apdus, pull: () => (pulled ??= pull()) };
}
