import { type Command, Option } from "commander";
import { UserError } from "../../shared/errors";
import { describeCall } from "../../shared/trace/describe";
import { EXPORT_FORMATS, type ExportFormat } from "../../shared/trace/export-formats";
import type { CallRecord } from "../../shared/trace/record";
import type { CallDetail, ExchangeView, FieldView, PacketView } from "../../shared/trace/view";
import { readKeyLog } from "../console/diagnosis/evidence";
import { exportCalls } from "../trace/export/export-calls";
import { callObject } from "../trace/export/json";
import { readCalls } from "../trace/read-calls";
import { callLine } from "./call-lines";
import { keyLogOption } from "./diagnose";
import { inputChunks } from "./input";
import { jsonOption } from "./options";
import { print, warn } from "./output";
import { isSameFile, writeOutput } from "./output-file";
import { withProgress } from "./progress";

interface Options {
  json?: boolean;
  fields?: boolean;
  export?: ExportFormat;
  output?: string;
  keyLog?: string;
}

export function addDecode(program: Command): void {
  program
    .command("decode")
    .description("list the calls in a trace, a capture or a log")
    .argument("<file>", "the file, or - for standard input")
    .option("--fields", "show every field of each call and return, and the notes")
    .addOption(keyLogOption())
    .addOption(jsonOption())
    .addOption(
      new Option("--export <format>", "write the calls as a file, and do not list them")
        .choices(EXPORT_FORMATS)
        .conflicts(["json", "fields"]),
    )
    .option("--output <file>", "where --export writes, in place of standard output")
    .action(async (file: string, options: Options, command: Command) => {
      const { export: format, output } = options;
      if (output !== undefined && !format) command.error("--output needs a format. Add --export FORMAT.");
      if (format && output === undefined && process.stdout.isTTY)
        command.error("An export is not for a terminal. Add --output FILE, or a pipe.");
      if (output !== undefined && isSameFile(file, output))
        throw new UserError(`The export would overwrite ${file}, which it reads. Give --output another name.`);
      if (file === "-" && options.keyLog === "-") command.error("Only one file can be standard input. Name the other.");
      const keyLog = options.keyLog === undefined ? undefined : await readKeyLog(inputChunks(options.keyLog));
      const { calls, connections, events, skippedLines, skips, garbledLine } = await withProgress(file, (chunks) =>
        readCalls(chunks, { keyLog }),
      );
      if (format) await writeOutput(exportCalls(format, calls, connections, events), output);
      else await list(calls, options);
      if (calls.length === 0) warn("The file holds no smart-card call.");
      if (garbledLine)
        warn(`Line ${garbledLine} holds text that is not UTF-8, so names may be wrong. Save it as UTF-8.`);
      for (const { line, cause } of skips) warn(`Line ${line} was skipped: ${cause}.`);
      if (skippedLines > skips.length) warn(`${skippedLines - skips.length} more lines were skipped.`);
    });
}

async function list(calls: CallRecord[], { json, fields }: Options): Promise<void> {
  const get = (id: number) => calls[id - 1];
  for (const record of calls) {
    const detail = fields ? describeCall(record, get) : null;
    for (const line of json ? [jsonLine(record, detail)] : textLines(record, detail)) await print(line);
  }
}

function jsonLine(record: CallRecord, detail: CallDetail | null): string {
  const packets = detail && { call: detail.call, reply: detail.reply, exchange: detail.exchange };
  return JSON.stringify({ ...callObject(record), ...packets });
}

function textLines(record: CallRecord, detail: CallDetail | null): string[] {
  const heading = callLine(record);
  if (!detail) return [heading];
  const { call, reply, notes, exchange } = detail;
  const body = [
    ...packetLines("Call", call),
    ...packetLines("Return", reply),
    ...exchangeLines(record.id, exchange),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return [heading, ...body.map((line) => `       ${line}`)];
}

/** A joined exchange is shown once, with its last call. */
function exchangeLines(id: number, exchange: ExchangeView | null): string[] {
  if (!exchange || (exchange.calls.at(-1)?.id ?? id) !== id) return [];
  const { calls, command, response } = exchange;
  const from = calls.length > 0 ? `, joined from calls ${calls.map((call) => call.id).join(", ")}` : "";
  return [...packetLines(`Command${from}`, command), ...packetLines("Response", response)];
}

function packetLines(title: string, packet: PacketView | null): string[] {
  return packet ? [title, ...fieldLines(packet.fields)] : [];
}

function fieldLines(fields: FieldView[]): string[] {
  return fields
    .flatMap(({ name, value, children }) => [value ? `${name}: ${value}` : name, ...fieldLines(children)])
    .map((line) => `  ${line}`);
}
