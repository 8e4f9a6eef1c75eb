// Commands as a host sends them: short APDUs alone, which every card and reader takes (ISO/IEC 7816-4, 5.3.3 and 5.3.4).
import { concatBytes, NO_BYTES, toHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { statusWordOf } from "../../../shared/iso7816/apdu";
import { Ins } from "../edge/instructions";
import { Status } from "../edge/status";

export type Transmit = (apdu: Uint8Array) => Promise<Uint8Array>;

export interface Reply {
  status: number;
  data: Uint8Array;
}

const MAX_DATA_BYTES = 255;
/** Enough for 64 KB, the most that an object holds. */
const MAX_RESPONSE_PARTS = 260;
const CHAINED = 0x10;
const WRONG_LE = 0x6c00;
const ANSWERING = new Set<number>([
  Ins.SELECT,
  Ins.GET_DATA,
  Ins.GENERAL_AUTHENTICATE,
  Ins.GENERATE_KEY_PAIR,
  Ins.PERFORM_SECURITY_OPERATION,
]);

const CAUSES: Record<number, string> = {
  [Status.EXECUTION_ERROR]: "its key store cannot be used. If that is a TPM, check that it is the card's own",
  [Status.MEMORY_FAILURE]: "it could not store the change. Check that the disk is not full",
  [Status.DENIED]: "the PIN or admin key does not allow it",
  [Status.MEMORY_FULL]: "it is full. Use another card",
  [Status.UNSUPPORTED]: "its key store does not support that. Choose another kind of key",
  [Status.UNKNOWN_INS]: "it has no command for that",
};

export function refusal(purpose: string, status: number): UserError {
  const word = toHex(Uint8Array.of(status >> 8, status & 0xff));
  const cause = CAUSES[status];
  return new UserError(`The card refused to ${purpose} (status ${word})${cause ? `: ${cause}` : ""}.`);
}

export class Channel {
  constructor(private readonly transmit: Transmit) {}

  async send(ins: number, p1p2: number, data = NO_BYTES): Promise<Reply> {
    const apdu = (cla: number, part: Uint8Array) =>
      Uint8Array.of(cla, ins, p1p2 >> 8, p1p2 & 0xff, ...(part.length > 0 ? [part.length, ...part] : []));
    let rest = data;
    for (; rest.length > MAX_DATA_BYTES; rest = rest.subarray(MAX_DATA_BYTES)) {
      const reply = await this.#exchange(apdu(CHAINED, rest.subarray(0, MAX_DATA_BYTES)));
      if (reply.status !== Status.OK) return reply;
    }
    const last = apdu(0, rest);
    return this.#collect(await (ANSWERING.has(ins) ? this.#ask(last, 0) : this.#exchange(last)));
  }

  /** `purpose` completes "The card refused to". */
  async expect(purpose: string, ins: number, p1p2: number, data?: Uint8Array): Promise<Uint8Array> {
    const reply = await this.send(ins, p1p2, data);
    if (reply.status !== Status.OK) throw refusal(purpose, reply.status);
    return reply.data;
  }

  async #collect(first: Reply): Promise<Reply> {
    const parts = [first.data];
    let { status } = first;
    while ((status & 0xff00) === Status.MORE_DATA) {
      if (parts.length > MAX_RESPONSE_PARTS) throw new UserError("The card's answer has no end. Try another card.");
      const next = await this.#ask(Uint8Array.of(0, Ins.GET_RESPONSE, 0, 0), status & 0xff);
      parts.push(next.data);
      status = next.status;
    }
    return { status, data: concatBytes(...parts) };
  }

  async #ask(apdu: Uint8Array, le: number): Promise<Reply> {
    const reply = await this.#exchange(Uint8Array.of(...apdu, le));
    return (reply.status & 0xff00) === WRONG_LE ? this.#exchange(Uint8Array.of(...apdu, reply.status & 0xff)) : reply;
  }

  async #exchange(apdu: Uint8Array): Promise<Reply> {
    const response = await this.transmit(apdu);
    const status = statusWordOf(response);
    if (status === null) throw new UserError("The card's answer has no status word. Insert it again.");
    return { status, data: response.subarray(0, -2) };
  }
}
