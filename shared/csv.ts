// RFC 4180, as spreadsheets read it.

/** Excel reads UTF-8 only after this. */
export const CSV_BOM = "\ufeff";
/** The most that Excel holds in a cell is 32,767. */
const MAX_CELL_LENGTH = 32_000;

/** A formula, or text that a spreadsheet would turn into a number, a date or a time. */
const NOT_KEPT_AS_TEXT = /^[\s\0]*[=+\-@＝＋－＠]|^[\t\r\n]|^\s*\d[\d.,:/-]*(e[+-]?\d+|%)?\s*$/i;

function cell(value: string | number | null): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  const text = value.length > MAX_CELL_LENGTH ? `${value.slice(0, MAX_CELL_LENGTH)}…` : value;
  // Where the list separator is a semicolon, Excel starts a cell after one even inside these quotes.
  const safe = text.replace(/([;\t\r\n][\s"]*)([=+\-@])/g, "$1'$2");
  return `"${NOT_KEPT_AS_TEXT.test(safe) ? "'" : ""}${safe.replaceAll('"', '""')}"`;
}

export const csvLine = (cells: (string | number | null)[]): string => `${cells.map(cell).join(",")}\r\n`;
