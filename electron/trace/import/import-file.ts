import { setImmediate } from "node:timers/promises";
import { UserError } from "../../../shared/errors";
import type { TraceListener } from "../../../shared/trace/event";
import { KEY_LOG_ENTRY } from "../../../shared/trace/key-log-entry";
import type { Origin } from "../../../shared/trace/origin";
import { cleanLine } from "./clean-line";
import { FORMATS, formatOf } from "./formats";
import { TornLines } from "./freerdp/torn-lines";
import { ImportTarget } from "./import-target";
import { type Chunks, MAGIC_SIZE, peek, readLines } from "./lines";
import type { LogFormat, LogReader } from "./log-format";
import { importPacketCapture, isPacketCapture } from "./pcap/import-pcap";

/** How many lines may come before the first that we know, such as a ticket's prose or the rest of a journal. */
const MAX_PREAMBLE_LINES = 100_000;
/** How many of them the format then gets to read, as a log that is cut begins with lines that prove nothing. */
const MAX_HELD_LINES = 200;
const MAX_HELD_LENGTH = 256 * 1024;
const MAX_LISTED_SKIPS = 20;

export interface ImportOptions {
  /** The TLS key log for a packet capture. */
  keyLog?: Uint8Array;
  signal?: AbortSignal;
}

export interface Imported {
  origin: Origin;
  skippedLines: number;
  /** The first of the skipped lines. */
  skips: { line: number; cause: string }[];
  /** The first line with bytes that are neither UTF-8 nor UTF-16, which were read as U+FFFD. */
  garbledLine: number | null;
}

function unknownFile(problem: string): UserError {
  const names = [...FORMATS.map(({ name }) => name), "or a pcap or pcapng file"];
  return new UserError(`${problem}. Give ${names.join("; ")}.`);
}

/** Hands each line to the reader of its format. A ticket may hold several. */
class TextImport {
  readonly #readers = new Map<LogFormat, { reader: LogReader; calls: number }>();
  readonly #held: { line: number; text: string }[] = [];
  readonly #result: Omit<Imported, "origin"> = { skippedLines: 0, skips: [], garbledLine: null };
  readonly #torn = new TornLines();
  #format: LogFormat | undefined;
  #line = 0;
  #tornAt = 0;

  constructor(private readonly target: ImportTarget) {}

  add(raw: string): void {
    const line = ++this.#line;
    const text = cleanLine(raw);
    if (text === "") return;
    if (!this.#torn.isCutShort) this.#tornAt = line;
    for (const whole of this.#torn.add(raw, text)) this.#place(whole, line);
  }

  #place(text: string, line: number): void {
    const format = formatOf(text, this.#format);
    if (!format) {
      this.#held.push({ line, text: text.length > MAX_HELD_LENGTH ? "\ufffd" : text });
      const oldest = this.#held.length > MAX_HELD_LINES ? this.#held.shift() : undefined;
      if (oldest) this.#skip(oldest.line, "it is not part of a trace or a log");
      if (this.#result.skippedLines > MAX_PREAMBLE_LINES)
        throw unknownFile("This is not a trace or a capture, nor a log that Cardbridge reads");
      return;
    }
    if (!this.#format) for (const held of this.#held.splice(0)) this.#read(format, held.text, held.line);
    this.#format = format;
    this.#read(format, text, line);
  }

  end(): Imported {
    if (this.#torn.isCutShort) this.#skip(this.#tornAt, "an error cut it in two, and the rest is missing");
    const origins = [...this.#readers.values()].sort((a, b) => b.calls - a.calls).map(({ reader }) => reader.end());
    this.target.end();
    const [main] = origins;
    if (!main && this.#held.some(({ text }) => KEY_LOG_ENTRY.test(text)))
      throw new UserError(
        "This is a TLS key log. Drop it together with its packet capture, or give it as `--key-log FILE`.",
      );
    if (!main)
      throw unknownFile(
        this.#held.length ? "This is not a trace or a capture, nor a log that Cardbridge reads" : "The file is empty",
      );
    // The log with the most calls names the file, which proves an absence only if every log in it does.
    const origin: Origin = {
      ...main,
      system: origins.find(({ system }) => system)?.system ?? null,
      calls: origins.every(({ calls }) => calls === "all") && !this.#torn.isCutShort ? "all" : "some",
    };
    return { origin, ...this.#result };
  }

  #read(format: LogFormat, text: string, line: number): void {
    let entry = this.#readers.get(format);
    if (!entry) {
      entry = { reader: format.reader(this.target), calls: 0 };
      this.#readers.set(format, entry);
    }
    const before = this.target.callCount;
    try {
      if (!entry.reader.read(text)) this.#skip(line, `it is not part of ${format.name}`);
      else if (text.includes("\ufffd")) this.#result.garbledLine ??= line;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      this.#skip(line, error.message);
    }
    entry.calls += this.target.callCount - before;
  }

  #skip(line: number, cause: string): void {
    if (this.#result.skippedLines++ < MAX_LISTED_SKIPS) this.#result.skips.push({ line, cause });
  }
}

/** Streams any file that we read, told apart by content, to `listener`. Every call has settled when it resolves. */
export async function importFile(
  chunks: Chunks,
  listener: TraceListener,
  options: ImportOptions = {},
): Promise<Imported> {
  const { signal } = options;
  signal?.throwIfAborted();
  const [start, whole] = await peek(chunks, MAGIC_SIZE);
  if (isPacketCapture(start)) return importPacketCapture(whole, listener, options);
  const text = new TextImport(new ImportTarget(listener));
  for await (const lines of readLines(whole)) {
    for (const line of lines) text.add(line);
    // Live traffic and a request to cancel get their turn, even if the whole file is in memory.
    await setImmediate();
    signal?.throwIfAborted();
  }
  return text.end();
}
