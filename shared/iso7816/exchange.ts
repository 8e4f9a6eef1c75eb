// One command can take several APDUs: command chaining (ISO 7816-4 5.3.3), 61xx with GET RESPONSE, and 6Cxx.
import { concatBytes, NO_BYTES, type Span } from "../bytes";
import { type Command, isChained, parseCommand, statusWordOf } from "./apdu";
import type { Apdu } from "./apdu-line";

/** Enough for 65,535 bytes each way in short APDUs. */
const MAX_PARTS = 600;
const GET_RESPONSE = 0xc0;

/** How an APDU follows the one before: as more of the command, to fetch more of the response, or with a new Le. */
export type Step = "first" | "chained" | "fetch" | "retry";

/** Its parts share it, and it grows as they come. */
export interface Exchange {
  ids: number[];
  /** The first command, in words. */
  asked: string;
  /** What the card expects next; null once it expects nothing. */
  awaits: Step | null;
}

export interface ExchangePart {
  exchange: Exchange;
  step: Step;
  /** Its place in `ids`. */
  index: number;
}

function stepAfter(cla: number, statusWord: number): Step | null {
  if (statusWord >> 8 === 0x61) return "fetch";
  if (statusWord >> 8 === 0x6c) return "retry";
  return isChained(cla) && statusWord === 0x9000 ? "chained" : null;
}

/** Follows one card's APDUs, in the order answered. It keeps none of their bytes. */
export class ExchangeJoiner {
  #open: Exchange | null = null;
  #header = 0;

  /** Null for an APDU that stands alone. `asked` is called only for the first of several. */
  add(id: number, { cla, ins, p1, p2 }: Command, statusWord: number, asked: () => string): ExchangePart | null {
    const header = (ins << 16) | (p1 << 8) | p2;
    const awaited = this.#open?.awaits;
    const follows = awaited === "fetch" ? ins === GET_RESPONSE : header === this.#header;
    if (!follows) this.interrupt();
    const awaits = stepAfter(cla, statusWord);
    if (!this.#open && !awaits) return null;
    const exchange = this.#open ?? { ids: [], asked: asked(), awaits };
    const part: ExchangePart = { exchange, step: (this.#open && awaited) ?? "first", index: exchange.ids.push(id) - 1 };
    exchange.awaits = exchange.ids.length < MAX_PARTS ? awaits : null;
    this.#open = exchange.awaits ? exchange : null;
    this.#header = header;
    return part;
  }

  /** The card has been reset, or was sent something else. */
  interrupt(): void {
    if (this.#open) this.#open.awaits = null;
    this.#open = null;
  }
}

export interface ApduPair {
  command: Apdu;
  response: Apdu;
}

/** If any part is masked, all the data is: it is never read with holes in it. */
const maskOver = (parts: Apdu[], start: number, length: number): Span[] =>
  length > 0 && parts.some(({ masked }) => masked.length > 0) ? [{ start, end: start + length }] : [];

function joinCommands(parts: Apdu[]): Apdu | undefined {
  const last = parts.at(-1);
  if (!last || parts.length === 1) return last;
  const data = concatBytes(...parts.map(({ bytes }) => parseCommand(bytes)?.data ?? NO_BYTES));
  if (data.length === 0 || data.length > 0xffff) return last;
  const le = parseCommand(last.bytes)?.le ?? null;
  const extended = data.length > 0xff || (le ?? 0) > 0x100;
  const length = (value: number) => (extended ? [value >> 8, value] : [value]);
  const head = Uint8Array.of(...last.bytes.subarray(0, 4), ...(extended ? [0] : []), ...length(data.length));
  const bytes = concatBytes(head, data, Uint8Array.from(le === null ? [] : length(le)));
  return { bytes, masked: maskOver(parts, head.length, data.length) };
}

/** The one command and the one response that the parts, from the first on, amount to. */
export function joinExchange(parts: (ApduPair & { step: Step })[]): ApduPair | null {
  const commands: Apdu[] = [];
  let responses: Apdu[] = [];
  let fetching = false;
  for (const { step, command, response } of parts) {
    fetching ||= step === "fetch";
    if (!fetching) {
      if (step === "retry") commands.pop();
      commands.push(command);
      responses = [];
    } else if (step === "retry") responses.pop();
    responses.push(response);
  }
  const [command, last] = [joinCommands(commands), responses.at(-1)];
  if (!command || !last || statusWordOf(last.bytes) === null) return null;
  const data = concatBytes(...responses.map(({ bytes }) => bytes.subarray(0, -2)));
  const response = { bytes: concatBytes(data, last.bytes.subarray(-2)), masked: maskOver(responses, 0, data.length) };
  return { command, response };
}
