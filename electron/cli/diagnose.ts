import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FORMAT_NAMES, programOf } from "../../shared/diagnosis/report/environment";
import { UserError } from "../../shared/errors";
import { describeRow } from "../../shared/trace/describe";
import { KEEPABLE, type Keep } from "../../shared/trace/scrub/keep";
import { citedBy, type Evidence, examine, readKeyLog } from "../console/diagnosis/evidence";
import { callsIn } from "../console/diagnosis/journal";
import { makeReport, reportPage } from "../console/diagnosis/report";
import { callLine } from "./call-lines";
import { inputChunks } from "./input";
import { jsonOption } from "./options";
import { print, warn } from "./output";
import { isSameFile, writeOutput } from "./output-file";
import { withProgress } from "./progress";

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
      if (evidence.diagnosis.verdict === "problem") process.exitCode = 1;
      if (json) await print(JSON.stringify(jsonOf(evidence)));
      else for (const line of textOf(evidence)) await print(line);
      if (!paths) return;
      const made = await makeReport(evidence, file === "-" ? "Standard input" : basename(file), keep ?? []);
      await writeOutput([reportPage(made)], paths.page);
      await writeOutput([made.trace], paths.trace);
      warn(`The report is in ${paths.page}, and its trace also in ${paths.trace}. Read it before you post it.`);
      for (const line of made.content.removed) warn(`  Removed: ${line}`);
      for (const line of made.content.stays) warn(`  Still in it: ${line}`);
    });
}

/** Reads a file with progress on a terminal, and tells of the lines that it skipped. */
export async function examineFile(file: string, keyLogFile?: string): Promise<Evidence> {
  const keyLog = keyLogFile === undefined ? undefined : await readKeyLog(inputChunks(keyLogFile));
  const evidence = await withProgress(file, (chunks) => examine(chunks, { keyLog }));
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
  const program = programOf(origin);
  yield diagnosis.sentence;
  yield `${FORMAT_NAMES[origin.format]}${program ? ` (${program})` : ""}, with ${calls} ${calls === 1 ? "call" : "calls"}.`;
  for (const { severity, rule, layer, count, causedBy, sentence, fix, calls: ids } of diagnosis.findings) {
    const about = [layer, count > 1 && `${count} times`, causedBy && `follows from ${causedBy}`].filter(Boolean);
    yield* ["", `${severity}: ${rule} (${about.join(", ")})`, `  ${sentence}`];
    if (fix) yield `  ${fix}`;
    yield* cited.filter(({ id }) => ids.includes(id)).map((record) => callLine({ ...record, time: null }));
  }
  for (const { sentence, advice } of diagnosis.gaps) yield* ["", `cannot tell: ${sentence}`, `  ${advice}`];
}
