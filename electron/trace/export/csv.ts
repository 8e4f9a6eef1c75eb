// RFC 4180, as spreadsheets read it.
import { describeRow } from "../../../shared/trace/describe";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { apduHex } from "./json";

/** Excel reads UTF-8 only after this. */
const BOM = "\ufeff";
/** The most that Excel holds in a cell is 32,767. */
const MAX_CELL_LENGTH = 32_000;
const HEADINGS = [
  "Number",
  "Time (UTC)",
  "Duration (ms)",
  "Connection",
  "Peer",
  "Call",
  "Result",
  "Summary",
  "Reader",
  "Context",
  "Handle",
  "Command",
  "Response",
  "Notes",
];

/** A formula, or text that a spreadsheet would turn into a number, a date or a time. */
const NOT_KEPT_AS_TEXT = /^[\s\0]*[=+\-@＝＋－＠]|^[\t\r\n]|^\s*\d[\d.,:/-]*(e[+-]?\d+|%)?\s*$/i;

function cell(value: string | number | null): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  const text = value.length > MAX_CELL_LENGTH ? `${value.slice(0, MAX_CELL_LENGTH)}…` : value;
  // Where the list separator is a semicolon, Excel starts a cell after one even inside these quotes.
  const safe = text.replace(/([;\t\r\n][\s"]*)([=+\-@])/g, "$1'$2");
  return `"${NOT_KEPT_AS_TEXT.test(safe) ? "'" : ""}${safe.replaceAll('"', '""')}"`;
}

const line = (cells: (string | number | null)[]) => `${cells.map(cell).join(",")}\r\n`;

export function* csvLines(calls: Iterable<CallRecord>, connections: Map<number, ConnectionRecord>): Generator<string> {
  yield BOM + line(HEADINGS);
  for (const record of calls) {
    const { id, time, duration, connection, ioctl, result, summary, reader, context, handle } = describeRow(record);
    // With spaces, so that 9000 or 6E00 is not read as a number.
    const { command, response } = apduHex(record, " ");
    const when = [id, time === null ? null : new Date(time).toISOString(), duration];
    const who = [connection, connections.get(connection)?.label ?? null];
    const what = [ioctl, result, summary, reader, context, handle, command, response];
    yield line([...when, ...who, ...what, record.notes.join(" ")]);
  }
}
