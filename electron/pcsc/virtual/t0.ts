import { concatBytes, equalBytes } from "../../../shared/bytes";
import { parseCommand } from "../../../shared/iso7816/apdu";

const GET_RESPONSE = 0xc0;
const WRONG_LENGTH = Uint8Array.of(0x67, 0x00);

/** A length of 256 or more is written as 0. */
const lengthStatus = (sw1: number, length: number) => Uint8Array.of(sw1, length > 0xff ? 0 : length);

/**
 * Shows a card that thinks in APDUs as it looks over T=0, where data goes only one way in an exchange (ISO/IEC 7816-3,
 * 12.2). As on Windows and pcsc-lite, the program is the one to answer 61xx and 6Cxx.
 */
export class T0Transport {
  /** An answer that has not been fetched, and the header that the card has already carried out to make it. */
  #pending: { answer: Uint8Array; header: Uint8Array } | null = null;

  constructor(private readonly process: (apdu: Uint8Array) => Promise<Uint8Array>) {}

  async exchange(apdu: Uint8Array): Promise<Uint8Array> {
    const pending = this.#pending;
    this.#pending = null;
    const command = parseCommand(apdu);
    if (!command || command.extended) return WRONG_LENGTH.slice();
    const header = apdu.slice(0, 4);
    const wanted = command.data.length > 0 ? null : command.le;
    const fetches = pending && wanted && (command.ins === GET_RESPONSE || equalBytes(header, pending.header));

    const answer = fetches ? pending.answer : await this.process(apdu);
    const available = answer.length - 2;
    if (available <= 0 || available === wanted) return answer;
    if (!wanted) {
      this.#pending = { answer, header: Uint8Array.of() };
      return lengthStatus(0x61, available);
    }
    if (wanted > available) {
      this.#pending = { answer, header };
      return lengthStatus(0x6c, available);
    }
    this.#pending = { answer: answer.subarray(wanted), header: Uint8Array.of() };
    return concatBytes(answer.subarray(0, wanted), lengthStatus(0x61, available - wanted));
  }
}
