// What Cardbridge wrote for a ticket comes back: a report's page, or its trace, which remembers what it was made from.
import * as z from "zod";
import { FORMAT_NAMES } from "../../../shared/diagnosis/report/environment";
import { REPORT_MARK, REPORT_VERSION, TRACE_ADDRESS } from "../../../shared/diagnosis/report/html";
import { UserError } from "../../../shared/errors";
import type { Origin } from "../../../shared/trace/origin";
import { TRACE_FORMAT, TRACE_VERSION } from "../../trace/file-format";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const START_BYTES = 2048;
const MAX_REPORT_MB = 256;

const origin = z.object({
  format: z.enum(Object.keys(FORMAT_NAMES) as Origin["format"][]),
  program: z
    .string()
    .regex(/^[\w .-]{1,40}$/)
    .nullable()
    .catch(null),
  system: z.enum(["windows", "macos", "linux"]).nullable(),
  calls: z.enum(["all", "some"]),
  apdus: z.boolean(),
  channel: z.boolean(),
});

export function headerWith(origin: Origin): string {
  return `${JSON.stringify({ format: TRACE_FORMAT, version: TRACE_VERSION, origin })}\n`;
}

/** Also in UTF-16, since all that is looked for is ASCII. */
const asciiOf = (bytes: Buffer) => bytes.toString("latin1").replaceAll("\0", "");

export async function readWhole(chunks: Chunks, what: string, megabytes: number): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > megabytes * 2 ** 20) throw new UserError(`${what} is larger than ${megabytes} MB. Check the file.`);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

function traceIn(page: string): Buffer {
  const version = Number.parseInt(page.slice(page.indexOf(REPORT_MARK) + REPORT_MARK.length), 10);
  if (version > REPORT_VERSION)
    throw new UserError(`This report was written by a newer Cardbridge (format ${version}). Update Cardbridge.`);
  const link = `href="${TRACE_ADDRESS}`;
  const start = page.indexOf(link);
  const end = start < 0 ? -1 : page.indexOf('"', start + link.length);
  if (end < 0) throw new UserError("This report is cut short, and its trace is missing. Ask for it again.");
  return Buffer.from(page.slice(start + link.length, end), "base64");
}

function originIn(start: string): Origin | undefined {
  try {
    return origin.safeParse(JSON.parse(/"origin":(\{[^{}]*\})/.exec(start)?.[1] ?? "null")).data;
  } catch {
    return undefined;
  }
}

export function* inPieces(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += 65536) yield bytes.subarray(at, at + 65536);
}

/** The file's bytes, or for a report those of its trace, with the origin that a scrubbed trace states. */
export async function unwrapped(file: Chunks): Promise<{ chunks: Chunks; origin?: Origin }> {
  const rest = (async function* () {
    yield* file;
  })();
  let first = Buffer.alloc(0);
  while (first.length < START_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    first = Buffer.concat([first, value]);
  }
  const chunks = (async function* () {
    yield first;
    yield* rest;
  })();
  const start = asciiOf(first.subarray(0, START_BYTES));
  if (!start.includes(REPORT_MARK))
    return { chunks, origin: start.includes(TRACE_FORMAT) ? originIn(start) : undefined };
  const trace = traceIn(asciiOf(await readWhole(chunks, "This report", MAX_REPORT_MB)));
  return { chunks: inPieces(trace), origin: originIn(asciiOf(trace.subarray(0, START_BYTES))) };
}
