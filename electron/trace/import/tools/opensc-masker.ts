import { NO_BYTES, type Span } from "../../../../shared/bytes";
import { parseCommand } from "../../../../shared/iso7816/apdu";
import { secretOfCommand } from "../../../../shared/trace/secrets";
import { ApduSecrets, digitsOf } from "../log-hex";
import { hexRuns } from "../loose-secrets";
import { Dump, type Entry, isDumpLine, parseEntry } from "./opensc-lines";

const SW1_SUCCESS = 0x90;
/** Hex that is known to be harmless: ATRs, paths, AIDs, flags, PC/SC's codes, and addresses in memory. */
const HARMLESS =
  /^ATR(?: try| mask)? *: [0-9a-f:. ]+$|\b(?:path|aid)[=: '(]+(?!0x)[0-9a-f:]+|\b(?:CI|ccc_flags):[0-9a-f]{8}\b|\b0x(?:0x)?(?:[0-9a-f]{9,12}|f{8}801000[0-9a-f]{2})\b/gi;
const NAMES_READER = /^(?:reader '|Adding new PC\/SC reader ')/;
/** Some card drivers print a PIN as text. */
const PIN_AS_TEXT = /(?:pin|puk)\d?(?:[ _.-]?(?:value|data|code))?[ =:(]{0,3}(?:'([^']+)|"([^"]+)|(\d{4,}))/gi;

function secretsOfMessage({ message }: Entry): Span[] {
  if (NAMES_READER.test(message)) return [];
  const pins = Array.from(message.matchAll(PIN_AS_TEXT), ({ 0: whole, 1: single, 2: double, 3: digits, index }) => {
    const value = single ?? double ?? digits ?? "";
    return { value, start: index + whole.length - value.length, end: index + whole.length };
  });
  // What is quoted and has no digit is a PIN's label.
  const typed = pins.filter(({ value }) => /\d/.test(value)).map(({ start, end }) => ({ start, end }));
  return hexRuns(message.replace(HARMLESS, (harmless) => "x".repeat(harmless.length))).concat(typed);
}

/** A command's first row and its size settle where its data lies. */
function secretOfFirstRow(row: Uint8Array, size: number): Span | null {
  const command = new Uint8Array(size);
  command.set(row);
  // A row that is no command's start may be a later one, in a log that has lost a line.
  return parseCommand(command) ? secretOfCommand(command).secret : { start: 0, end: size };
}

/** APDUs go by the allow-list. Every other dump may be a key or deciphered data, and is masked whole. */
export class OpenscMasker {
  readonly #apdus = new ApduSecrets();
  #process = "";
  #reader = "";
  #dump: Dump | null = null;
  #secret: Span | null = null;

  mask(text: string): Span[] | null {
    const row = this.#dump && this.#maskRow(this.#dump, text);
    if (row) return row;
    if (this.#dump?.kind === "command") this.#apdus.command(null);
    this.#dump = null;

    const entry = parseEntry(text);
    if (entry) return this.#maskEntry(entry, text.length - entry.message.length);
    if (isDumpLine(text)) return text.startsWith("=") ? [] : [{ start: 0, end: text.length }];
    this.#begin(Dump.headedBy(text));
    return null;
  }

  #maskEntry(entry: Entry, offset: number): Span[] {
    this.#process = entry.process;
    if (entry.message.startsWith("reader '")) this.#reader = entry.message;
    if (entry.message.includes("SCardTransmit/Control failed")) this.#apdus.response(NO_BYTES);
    return secretsOfMessage(entry).map(({ start, end }) => ({ start: offset + start, end: offset + end }));
  }

  #begin(dump: Dump | null): void {
    if (!dump) return;
    this.#dump = dump.isWhole ? null : dump;
    // The heading's size places the status word before any row has come.
    const standIn = dump.kind === "response" && new Uint8Array(dump.size).fill(SW1_SUCCESS);
    this.#secret = standIn ? this.#apdus.response(standIn) : { start: 0, end: dump.size };
  }

  #maskRow(dump: Dump, text: string): Span[] | null {
    const at = dump.filled;
    const row = dump.addRow(text);
    if (!row) return null;
    if (dump.kind === "command" && at === 0) this.#secret = secretOfFirstRow(row, dump.size);
    if (dump.isWhole) {
      if (dump.kind === "command") this.#apdus.command(dump.bytes, `${this.#process} ${this.#reader}`);
      this.#dump = null;
    }
    const secret = this.#secret && { start: this.#secret.start - at, end: Math.min(this.#secret.end - at, row.length) };
    const digits = digitsOf(text, 0, secret);
    const column = text.length - text.slice(3 * row.length).trimStart().length;
    return digits.length > 0 && column < text.length ? [...digits, { start: column, end: text.length }] : digits;
  }
}
