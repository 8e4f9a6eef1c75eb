// The two shapes of line in OpenSC's debug log: an entry, and the dump that may follow it.
import { logBytes } from "../log-hex";

const ROW_SIZE = 16;
/** An extended APDU with both its lengths. */
const MAX_DUMP_SIZE = 65_544;

/** The process came with 0.20. Windows has a date, and before that no thread. */
const ENTRY =
  /^(?:P:(\d+); T:(\w+) |(0x[0-9a-f]+) )?(?:(\d{4}-\d\d-\d\d) )?(\d\d:\d\d:\d\d\.\d{3}) (?:\[([^\]]{0,200})\] ?)?(?:\S{0,200}?\.[cm]:\d+:(\w+):(?: |$))?/;
/** Before 0.17, the size is in square brackets. */
const HEADING = /^(.{0,200}?) (?:\((\d{1,9}) bytes?\):|\[ *(\d{1,9}) bytes\] =+)$/;

export interface Entry {
  process: string;
  thread: string;
  date: string | undefined;
  clock: string;
  program: string;
  /** The C function that wrote it. */
  source: string;
  message: string;
}

export function parseEntry(text: string): Entry | null {
  const [header, process = "", thread, oldThread = "", date, clock = "", program = "", source = ""] =
    ENTRY.exec(text) ?? [];
  if (!header || !(process || (program && source))) return null;
  return { process, thread: thread ?? oldThread, date, clock, program, source, message: text.slice(header.length) };
}

/** A row of a dump whose heading is not there, or the rule under an old one. */
export const isDumpLine = (text: string) => /^(?:[0-9A-F*]{2}(?: |$)|={20,}$)/.test(text);

export class Dump {
  readonly #rows: Uint8Array[] = [];
  #filled = 0;

  private constructor(
    readonly kind: "command" | "response" | "other",
    readonly size: number,
  ) {}

  static headedBy(text: string): Dump | null {
    const [heading, label = "", size, oldSize] = HEADING.exec(text) ?? [];
    if (!heading) return null;
    const bytes = Number(size ?? oldSize);
    const direction = bytes > MAX_DUMP_SIZE ? undefined : /^(Outgoing|Incoming) APDU(?: data)?$/.exec(label)?.[1];
    return new Dump(direction ? (direction === "Outgoing" ? "command" : "response") : "other", bytes);
  }

  get filled(): number {
    return this.#filled;
  }

  get isWhole(): boolean {
    return this.#filled === this.size;
  }

  get bytes(): Uint8Array {
    return Buffer.concat(this.#rows);
  }

  /** The bytes of the row that is due, or null. The heading says how many, as the text column can look like hex. */
  addRow(text: string): Uint8Array | null {
    const count = Math.min(ROW_SIZE, this.size - this.#filled);
    const hex = `${text.slice(0, 3 * count)} `.slice(0, 3 * count);
    const row = hex.length === 3 * count && /^(?:\S\S )+$/.test(hex) ? logBytes(hex) : null;
    if (row?.length !== count) return null;
    if (this.kind !== "other") this.#rows.push(row);
    this.#filled += count;
    return row;
  }
}
