import type { Command } from "commander";
import { describeCall, describeRow } from "../../shared/trace/describe";
import type { CallRecord } from "../../shared/trace/record";
import type { FieldView, PacketView } from "../../shared/trace/view";
import { readCalls } from "../trace/read-calls";
import { callLine } from "./call-lines";
import { inputChunks } from "./input";
import { jsonOption } from "./options";
import { print, warn } from "./output";

export function addDecode(program: Command): void {
  program
    .command("decode")
    .description("list the calls in a trace or an rdpdr capture")
    .argument("<file>", "the file, or - for standard input")
    .option("--fields", "show every field of each call and return, and the notes")
    .addOption(jsonOption())
    .action(async (file: string, options: { json?: boolean; fields?: boolean }) => {
      const { calls, skippedLines, skips, garbledLine } = await readCalls(inputChunks(file));
      for (const record of calls) {
        const lines = options.json ? [jsonLine(record, options.fields)] : textLines(record, options.fields);
        for (const line of lines) await print(line);
      }
      if (calls.length === 0) warn("The file holds no smart-card call.");
      if (garbledLine)
        warn(`Line ${garbledLine} holds text that is not UTF-8, so names may be wrong. Save it as UTF-8.`);
      for (const { line, cause } of skips) warn(`Line ${line} was skipped: ${cause}.`);
      if (skippedLines > skips.length) warn(`${skippedLines - skips.length} more lines were skipped.`);
    });
}

function jsonLine(record: CallRecord, withFields = false): string {
  const { ioctl, code, returnCode, tone: _, noteCount: __, ...rest } = describeRow(record);
  const detail = withFields ? describeCall(record) : null;
  const packets = detail && { call: detail.call, reply: detail.reply };
  return JSON.stringify({ ioctl, code, returnCode, ...rest, notes: record.notes, ...packets });
}

function textLines(record: CallRecord, withFields = false): string[] {
  const heading = callLine(record);
  if (!withFields) return [heading];
  const { call, reply, notes } = describeCall(record);
  const body = [...packetLines("Call", call), ...packetLines("Return", reply), ...notes.map((note) => `Note: ${note}`)];
  return [heading, ...body.map((line) => `       ${line}`)];
}

function packetLines(title: string, packet: PacketView | null): string[] {
  return packet ? [title, ...fieldLines(packet.fields)] : [];
}

function fieldLines(fields: FieldView[]): string[] {
  return fields
    .flatMap(({ name, value, children }) => [value ? `${name}: ${value}` : name, ...fieldLines(children)])
    .map((line) => `  ${line}`);
}
