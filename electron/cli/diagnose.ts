import { statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FORMAT_NAMES } from "../../shared/diagnosis/report/environment";
import { UserError } from "../../shared/errors";
import { describeRow } from "../../shared/trace/describe";
import { KEEPABLE, type Keep } from "../../shared/trace/scrub/keep";
import { citedBy, type Evidence, examine, readKeyLog } from "../console/diagnosis/evidence";
import { callsIn } from "../console/diagnosis/journal";
import { makeReport, reportPage } from "../console/diagnosis/report";
import { fileProblem } from "../storage/file-problem";
import { callLine } from "./call-lines";
import { inputChunks } from "./input";
import { jsonOption } from "./options";
import { print, printable, warn } from "./output";

const PROGRESS_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

interface Options {
  json?: boolean;
  keyLog?: string;
  report?: string;
  keep?: Keep;
}

export const keyLogOption = () => new Option("--key-log <file>", "the TLS key log of a packet capture");

function parseKeep(text: string, earlier: Keep = []): Keep {
  const kinds = text.split(",").map((word) => {
    const kind = KEEPABLE.find((known) => known === word.trim().toLowerCase());
    if (!kind) throw new InvalidArgumentError(`Give any of ${KEEPABLE.join(", ")}, with commas between.`);
    return kind;
  });
  return [...earlier, ...kinds];
}

export function addDiagnose(program: Command): void {
  program
    .command("diagnose")
    .description("say why a card does not work, from a trace, a log or a capture")
    .argument("<file>", "the file, or - for standard input")
    .addOption(keyLogOption())
    .option("--report <out.html>", "also write a report that is safe to post, and its trace beside it")
    .option("--keep <kinds>", `what the report keeps: ${KEEPABLE.join(",")}`, parseKeep)
    .addOption(jsonOption())
    .action(async (file: string, { json, keyLog, report, keep }: Options, command: Command) => {
      if (keep && report === undefined) command.error("--keep is for a report. Add --report OUT.html.");
      if (file === "-" && keyLog === "-") command.error("Only one file can be standard input. Name the other.");
      const paths =
        report === undefined ? null : { page: report, trace: `${report.replace(/\.html?$/i, "")}.trace.jsonl` };
      for (const path of Object.values(paths ?? {})) {
        if ([file, keyLog].some((input) => input !== undefined && isSameFile(input, path)))
          throw new UserError(`The report would overwrite ${path}, which it reads. Give --report another name.`);
      }
      const evidence = await examineFile(file, keyLog);
      if (json) await print(JSON.stringify(jsonOf(evidence)));
      else for (const line of textOf(evidence)) await print(line);
      if (evidence.diagnosis.verdict === "problem") process.exitCode = 1;
      if (!paths) return;
      const made = await makeReport(evidence, file === "-" ? "Standard input" : basename(file), keep ?? []);
      await write(paths.page, reportPage(made));
      await write(paths.trace, made.trace);
      warn(`The report is in ${paths.page}, and its trace also in ${paths.trace}. Read it before you post it.`);
      for (const line of made.content.removed) warn(`  Removed: ${line}`);
      for (const line of made.content.stays) warn(`  Still in it: ${line}`);
    });
}

function statOf(path: string) {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [statOf(one), statOf(other)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

async function write(path: string, content: string | Uint8Array): Promise<void> {
  await writeFile(path, content, { mode: 0o600 }).catch((error) => {
    throw new UserError(`Cannot write ${path}: ${fileProblem(error)}. Choose another place.`);
  });
}

async function* withProgress(file: string): AsyncGenerator<Uint8Array> {
  const size = file === "-" ? 0 : Number(statOf(file)?.size ?? 0);
  let [read, due] = [0, performance.now() + PROGRESS_MS];
  for await (const chunk of inputChunks(file)) {
    read += chunk.length;
    if (performance.now() >= due) {
      due = performance.now() + PROGRESS_MS;
      const done = size > 0 ? `${Math.floor((100 * read) / size)}%` : `${(read / 1e6).toFixed(1)} MB`;
      process.stderr.write(`${CLEAR_LINE}Reading ${printable(basename(file)).slice(0, 50)}: ${done}`);
    }
    yield chunk;
  }
}

/** Reads a file with progress on a terminal, and tells of the lines that it skipped. */
export async function examineFile(file: string, keyLogFile?: string): Promise<Evidence> {
  const keyLog = keyLogFile === undefined ? undefined : await readKeyLog(inputChunks(keyLogFile));
  const watched = process.stderr.isTTY && !(file === "-" && process.stdin.isTTY);
  const evidence = await examine(watched ? withProgress(file) : inputChunks(file), { keyLog }).finally(
    () => watched && process.stderr.write(CLEAR_LINE),
  );
  const { skippedLines, skips, garbledLine } = evidence;
  const name = file === "-" ? "standard input" : file;
  const [first] = skips;
  if (first) {
    const lines = skippedLines === 1 ? "1 line was" : `${skippedLines} lines were`;
    warn(`${lines} skipped in ${name}, first line ${first.line}: ${first.cause}.`);
  }
  if (garbledLine) warn(`Line ${garbledLine} of ${name} is not UTF-8, so names may be wrong. Save it as UTF-8.`);
  return evidence;
}

function citedCalls({ diagnosis, entries }: Evidence) {
  const cited = citedBy(diagnosis);
  return callsIn(entries).filter(({ id }) => cited.has(id));
}

function jsonOf(evidence: Evidence): object {
  const { diagnosis, origin, calls, skippedLines, skips } = evidence;
  return { ...diagnosis, origin, calls, skippedLines, skips, cited: citedCalls(evidence).map(describeRow) };
}

function* textOf(evidence: Evidence): Generator<string> {
  const { diagnosis, origin, calls } = evidence;
  const cited = citedCalls(evidence);
  yield diagnosis.sentence;
  yield `${FORMAT_NAMES[origin.format]}${origin.program ? ` (${origin.program})` : ""}, with ${calls} ${calls === 1 ? "call" : "calls"}.`;
  for (const { severity, rule, layer, count, causedBy, sentence, fix, calls: ids } of diagnosis.findings) {
    const about = [layer, count > 1 && `${count} times`, causedBy && `follows from ${causedBy}`].filter(Boolean);
    yield* ["", `${severity}: ${rule} (${about.join(", ")})`, `  ${sentence}`];
    if (fix) yield `  ${fix}`;
    // A log has no date to print.
    yield* cited.filter(({ id }) => ids.includes(id)).map((record) => callLine({ ...record, time: null }));
  }
  for (const { sentence, advice } of diagnosis.gaps) yield* ["", `cannot tell: ${sentence}`, `  ${advice}`];
}
