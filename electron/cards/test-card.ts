import { randomBytes } from "node:crypto";
import { concatBytes, equalBytes, fromHex } from "../../shared/bytes";
import { type Command, parseCommand } from "../../shared/iso7816/apdu";
import type { VirtualCard } from "./card";
import { Ins } from "./edge/instructions";
import { answer, Status } from "./edge/status";

const ascii = (text: string) => new TextEncoder().encode(text);

/** Offers T=0 and T=1; the historical bytes spell the name. */
export const TEST_CARD_ATR = fromHex("3B 8A 80 01 43 61 72 64 62 72 69 64 67 65 20");
/** A proprietary AID, which needs no registration (ISO/IEC 7816-4, 12.2.3). */
export const TEST_CARD_AID = concatBytes(Uint8Array.of(0xf0), ascii("Cardbridge"));
export const TEST_CARD_PIN = "123456";
const TEST_CARD_PIN_TRIES = 3;
const TEST_CARD_FILE_ID = Uint8Array.of(0x01, 0x01);
/** The one file, which is current once the application is selected. */
export const TEST_CARD_FILE = ascii("This file was read from the Cardbridge test card.");

const MASTER_FILE_ID = Uint8Array.of(0x3f, 0x00);

/** A small ISO/IEC 7816-4 card: SELECT, READ BINARY, GET CHALLENGE, VERIFY, and an echo at CLA 80 INS EE. */
export class TestCard implements VirtualCard {
  readonly atr: Uint8Array;
  #selected = false;
  #verified = false;
  #triesLeft = TEST_CARD_PIN_TRIES;

  constructor({ atr = TEST_CARD_ATR }: { atr?: Uint8Array } = {}) {
    this.atr = atr;
  }

  reset(): void {
    this.#selected = false;
    this.#verified = false;
  }

  process(apdu: Uint8Array): Uint8Array {
    const command = parseCommand(apdu);
    if (!command) return answer(Status.WRONG_LENGTH);
    if (command.cla === 0x80)
      return command.ins === 0xee ? answer(Status.OK, command.data) : answer(Status.UNKNOWN_INS);
    if (command.cla !== 0x00) return answer(Status.UNKNOWN_CLA);
    switch (command.ins) {
      case Ins.SELECT:
        return answer(this.#select(command));
      case Ins.READ_BINARY:
        return this.#readBinary(command);
      case Ins.GET_CHALLENGE:
        return command.le ? answer(Status.OK, randomBytes(command.le)) : answer(Status.WRONG_LENGTH);
      case Ins.VERIFY:
        return answer(this.#verify(command));
      default:
        return answer(Status.UNKNOWN_INS);
    }
  }

  #select({ p1, data }: Command): number {
    if (p1 !== 0x00 && p1 !== 0x02 && p1 !== 0x04) return Status.WRONG_P1_P2;
    if (p1 === 0x00 && (data.length === 0 || equalBytes(data, MASTER_FILE_ID))) {
      this.#selected = false;
      return Status.OK;
    }
    if (!equalBytes(data, p1 === 0x04 ? TEST_CARD_AID : TEST_CARD_FILE_ID)) return Status.NOT_FOUND;
    this.#selected = true;
    return Status.OK;
  }

  #readBinary({ p1, p2, le }: Command): Uint8Array {
    if (!le) return answer(Status.WRONG_LENGTH);
    if (p1 & 0x80) return answer(Status.NOT_FOUND);
    if (!this.#selected) return answer(Status.NO_CURRENT_FILE);
    const offset = (p1 << 8) | p2;
    if (offset >= TEST_CARD_FILE.length) return answer(Status.OFFSET_OUTSIDE);
    const data = TEST_CARD_FILE.subarray(offset, offset + le);
    const wantsAll = le === 256 || le === 65536;
    return answer(wantsAll || data.length === le ? Status.OK : Status.END_OF_FILE, data);
  }

  /** With no data it only reports the state. Any key reference names the one PIN. */
  #verify({ p1, data }: Command): number {
    if (p1 !== 0x00) return Status.WRONG_P1_P2;
    if (this.#triesLeft === 0) return Status.BLOCKED;
    if (data.length > 0) {
      this.#verified = equalBytes(data, ascii(TEST_CARD_PIN));
      this.#triesLeft = this.#verified ? TEST_CARD_PIN_TRIES : this.#triesLeft - 1;
    }
    return this.#verified ? Status.OK : Status.TRIES_LEFT | this.#triesLeft;
  }
}
