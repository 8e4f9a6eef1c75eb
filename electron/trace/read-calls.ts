import { UserError } from "../../shared/errors";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { CallPacketImporter, CaptureImporter } from "./import-capture";
import { TraceImporter } from "./import-trace";
import type { CallCollector, Importer } from "./importer";
import { readLines } from "./lines";

export const MAX_FILE_CALLS = 2_000_000;
/** How many lines may come before the first entry, such as a ticket's prose. */
const MAX_PREAMBLE_LINES = 1000;
const MAX_LISTED_SKIPS = 20;
const WHAT_WE_READ = 'Give a Cardbridge trace, or a capture with one {"dir","hex"} or {"ioctl","hex"} object a line.';

export interface ReadCalls {
  /** In the order sent. */
  calls: CallRecord[];
  /** Only a trace names them. */
  connections: ConnectionRecord[];
  skippedLines: number;
  /** The first of the skipped lines. */
  skips: { line: number; cause: string }[];
  /** The first line with bytes that are neither UTF-8 nor UTF-16, which were read as U+FFFD. */
  garbledLine: number | null;
}

function importerFor(entry: object, collect: CallCollector, connections: ConnectionRecord[]): Importer | undefined {
  if ("format" in entry || ("type" in entry && "id" in entry)) return new TraceImporter(collect, connections);
  if ("dir" in entry && "hex" in entry) return new CaptureImporter(collect);
  if ("ioctl" in entry && "hex" in entry) return new CallPacketImporter(collect);
  return undefined;
}

/** A whole file may be one array on one line. */
function parseLine(text: string): object[] {
  try {
    // A mail's quoting and a JSON array's commas are not part of the entry.
    const entry: unknown = JSON.parse(text.replace(/^[>\s]+/, "").replace(/,$/, ""));
    if (typeof entry === "object" && entry !== null) return [entry].flat().map(Object);
  } catch {
    // JSON.parse quotes the line in its message, and a capture's line may hold a PIN.
  }
  throw new SyntaxError(text.startsWith("{") ? "it is cut short or is not JSON" : "it is not a JSON object");
}

/** Reads a trace or a capture, told apart by content. A line that cannot be read is skipped and counted. */
export async function readCalls(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<ReadCalls> {
  const result: ReadCalls = { calls: [], connections: [], skippedLines: 0, skips: [], garbledLine: null };
  const collect: CallCollector = (record) => {
    record.id = result.calls.push(record);
    if (record.id > MAX_FILE_CALLS) {
      throw new UserError("This file holds more than 2,000,000 calls. Split it by lines, and read each part.");
    }
  };

  let importer: Importer | undefined;
  for await (const { number, text } of readLines(chunks)) {
    if (/^(```\w*|\[|\])$/.test(text)) continue;
    try {
      for (const entry of parseLine(text)) {
        importer ??= importerFor(entry, collect, result.connections);
        if (!importer) throw new SyntaxError("it is not part of a trace or a capture");
        importer.add(entry);
      }
      if (text.includes("\ufffd")) result.garbledLine ??= number;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      if (result.skippedLines++ < MAX_LISTED_SKIPS) result.skips.push({ line: number, cause: error.message });
      if (!importer && result.skippedLines > MAX_PREAMBLE_LINES) break;
    }
  }
  if (!importer) {
    throw new UserError(
      `${result.skippedLines ? "This is not a trace or a capture" : "The file is empty"}. ${WHAT_WE_READ}`,
    );
  }
  for (const record of result.calls) {
    if (record.state !== "pending") continue;
    record.state = "abandoned";
    record.notes.push("The file holds no return for this call.");
  }
  return result;
}
