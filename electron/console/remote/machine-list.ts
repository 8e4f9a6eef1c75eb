// A list of machines and cards, as a spreadsheet saves it.
import { CsvError, parse } from "csv-parse/sync";
import { messageOf, UserError } from "../../../shared/errors";
import { decodeText } from "../../../shared/text-encoding";
import { parseMachine } from "../../dcom/tpmvsc/requestor";
import type { Address } from "../../net/address";
import { checkInstanceId } from "./instance-id";

export const MAX_LIST_BYTES = 4 * 1024 * 1024;
const MAX_ROWS = 10_000;
const MAX_TITLE_ROWS = 6;

/** What the second column holds: the name of a card to create, or the instance id of one to destroy. */
export type CardColumn = "name" | "instance";

export interface MachineRow {
  /** In the file, from 1. */
  line: number;
  /** As they were written. */
  machine: string;
  card: string;
  /** Why the row cannot be run, if `address` is null. */
  problem: string | null;
  address: Address | null;
}

/** The surest first: in a directory's export, `Name` is the computer's. */
const HEADINGS = {
  machine: [/^(machine|host|computer|workstation|dnshost)(name)?$/],
  name: [/^(card|friendly)name$/, /^(card|friendly|name)$/],
  instance: [/^instance(id)?$/],
};

const DELIMITERS = [",", ";", "\t"];
/** PowerShell's Export-Csv starts with a #TYPE line. */
const NOTES = /^(```|[ \t]*#(TYPE)? ).*/gm;
/** What a spreadsheet saves for a formula that failed, such as #N/A, #REF! or a German #NV. */
const FORMULA_ERROR = /^#(N\/\w|NV|[\p{Lu}\d/¡¿]+[!?])$/u;

interface ListRecord {
  cells: string[];
  line: number;
  /** It starts with a # that is not quoted. */
  marked: boolean;
}

/** Excel saves CSV in the system's code page, which nothing in the file names. A guess could spoil a card's name for good. */
function textOf(bytes: Uint8Array, encoding: string | undefined): string {
  const text = encoding ? new TextDecoder(encoding).decode(bytes) : decodeText(bytes);
  if (text.includes("\0")) throw new UserError("The list is not text. Save it from the spreadsheet as CSV.");
  const bad = text.indexOf("\uFFFD");
  if (bad < 0) return text.replace(NOTES, "");
  const line = text.slice(0, bad).split("\n").length;
  throw new UserError(
    `Line ${line} of the list is not ${encoding ?? "UTF-8"}. Save it as CSV UTF-8, or name its code page, such as with --encoding windows-1252.`,
  );
}

/** Where a heading row has that column, or -1. */
function placeOf(column: keyof typeof HEADINGS, cells: string[] = []): number {
  const headings = cells.map((cell) => cell.toLowerCase().replace(/[\s"_-]/g, ""));
  return HEADINGS[column].map((form) => headings.findIndex((each) => form.test(each))).find((at) => at >= 0) ?? -1;
}

const isHeading = (cells: string[], column: CardColumn) =>
  placeOf("machine", cells) >= 0 && placeOf(column, cells) >= 0;

/** The one that a `sep=` line names, or the heading row's, or else the first in the text. A machine's name holds none. */
function delimiterOf(text: string, column: CardColumn): string {
  const top = text.trimStart().split(/[\r\n]+/, MAX_TITLE_ROWS);
  return (
    /^"?sep=(.)/i.exec(text)?.[1] ??
    DELIMITERS.find((each) => top.some((line) => isHeading(line.split(each), column))) ??
    /[,;\t]/.exec(text.replace(/^[ \t]*#.*|^[ \t]+/gm, ""))?.[0] ??
    ","
  );
}

function recordsOf(text: string, delimiter: string): ListRecord[] {
  const records: ListRecord[] = [];
  const texts = text.split(/\r\n|\n|\r/);
  try {
    parse(text, {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record(raw: string[], { lines }) {
        // An apostrophe that our own report put before a formula comes off again.
        const cells = raw.map((cell) => cell.trim().replace(/^'(?=[=+\-@\d])/, ""));
        const marked = !!cells[0]?.startsWith("#") && /^\s*#/.test(texts[lines - 1] ?? "");
        const isRow = (marked ? cells.slice(1) : cells).some(Boolean) && !/^sep=/i.test(cells[0] ?? "");
        if (isRow) records.push({ cells, line: lines, marked });
        if (records.length > MAX_ROWS + 1) throw new UserError(`The list has more than ${MAX_ROWS} rows. Split it.`);
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === "CSV_QUOTE_NOT_CLOSED" ? "a quote is never closed" : `line ${error.lines} is malformed`;
    throw new UserError(`The list is not CSV: ${cause}. Correct it, or save it again from a spreadsheet.`);
  }
  return records;
}

function rowOf(line: number, machine: string, card: string, column: CardColumn): MachineRow {
  try {
    if (machine === "") throw new UserError("The row has no machine. Add one.");
    const address = parseMachine(machine);
    if (card === "") throw new UserError(`The row has no ${column === "name" ? "card name" : "instance id"}. Add one.`);
    if (column === "instance") checkInstanceId(card);
    return { line, machine, card, address, problem: null };
  } catch (error) {
    return { line, machine, card, address: null, problem: messageOf(error) };
  }
}

/** With a heading row the columns may be in any order, among others. A bad row is kept, with its problem. */
export function readMachineList(bytes: Uint8Array, column: CardColumn, encoding?: string): MachineRow[] {
  if (bytes.length > MAX_LIST_BYTES) throw new UserError("The list is larger than 4 MB. Split it.");
  const text = textOf(bytes, encoding);
  const all = recordsOf(text, delimiterOf(text, column));
  // What stands above the heading row is a title.
  const titles = all.slice(0, MAX_TITLE_ROWS).findIndex(({ cells }) => isHeading(cells, column));
  const records = all.slice(Math.max(0, titles));
  const headings = records[0]?.cells ?? [];
  const [machineAt, cardAt] = [placeOf("machine", headings), placeOf(column, headings)];
  if (machineAt >= 0 && cardAt < 0) throw new UserError(`The list has no column "${column}". Add one.`);
  const [first, second] = machineAt < 0 ? [0, 1] : [machineAt, cardAt];
  const rows = records.filter(({ cells, marked }) => {
    // Lists that were joined repeat their heading row.
    if (placeOf("machine", cells) === first && placeOf(column, cells) === second) return false;
    return !marked || first !== 0 || FORMULA_ERROR.test(cells[0] ?? "");
  });
  if (rows.length === 0) throw new UserError(`The list is empty. Give it rows of machine,${column}.`);
  if (rows.length > MAX_ROWS) throw new UserError(`The list has more than ${MAX_ROWS} rows. Split it.`);
  return rows.map(({ cells, line, marked }) => {
    const row = rowOf(line, cells[first] ?? "", cells[second] ?? "", column);
    const refused = (problem: string) => (row.address ? { ...row, address: null, problem } : row);
    if (marked) return refused("The row starts with #. Quote that cell to run it, or put a space after # to skip it.");
    // A name with a comma and no quotes would be cut short.
    if (!cells.slice(machineAt < 0 ? 2 : headings.length).some(Boolean)) return row;
    return refused(
      "The row has more cells than the list has columns. Quote a name that holds a comma, or add a heading row.",
    );
  });
}
