// `card create` and `card destroy` on another machine, or on a list of them.
import { userInfo } from "node:os";
import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { ManagerStatus, STATUS_WORDS, type StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { CSV_BOM, csvLine } from "../../../shared/csv";
import { UserError } from "../../../shared/errors";
import type { AccountName } from "../../auth/account";
import { type RowReport, runBatch } from "../../console/remote/batch";
import { type CardColumn, MAX_LIST_BYTES, readMachineList } from "../../console/remote/machine-list";
import { parseMachine, type RemoteResult, type Target } from "../../dcom/tpmvsc/requestor";
import { type Address, formatAddress } from "../../net/address";
import { readInput } from "../input";
import { untilStopped, usage } from "../options";
import { print, warn } from "../output";
import { checkWritable, writePublicFile } from "../output-file";
import { readPassword, userOption } from "../secrets";

const MAX_CONCURRENCY = 32;

export interface RemoteChoices {
  machine?: Address;
  csv?: string;
  user?: AccountName;
  concurrency: number;
  encoding?: string;
  report?: string;
  quiet?: boolean;
  json?: boolean;
}

/** One of the two commands. */
export interface RemoteWork {
  column: CardColumn;
  /** The name or instance id for `--machine`. */
  card: string | undefined;
  /** Asks what must be asked once the rows are known. The function returned does one. */
  prepare(count: number): Promise<(target: Target, card: string, callbacks: StatusCallbacks) => Promise<RemoteResult>>;
}

function parseConcurrency(text: string): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count < 1 || count > MAX_CONCURRENCY)
    throw new InvalidArgumentError(`Give a number from 1 to ${MAX_CONCURRENCY}.`);
  return count;
}

function parseEncoding(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    throw new InvalidArgumentError("Name one such as windows-1252, windows-1251 or shift_jis.");
  }
}

export function withRemoteOptions(command: Command, column: CardColumn): Command {
  return command
    .addOption(new Option("--machine <host[:port]>", "do it on that machine, over DCOM").argParser(usage(parseMachine)))
    .addOption(
      new Option("--csv <file>", `do it for each row of machine,${column}; - is standard input`).conflicts("machine"),
    )
    .addOption(userOption("an admin of the machine (default: your own name)"))
    .option("--concurrency <n>", "how many of the list's machines to work on at once", parseConcurrency, 4)
    .option("--encoding <name>", "the list's code page, if it is not Unicode", parseEncoding)
    .option("--report <file>", "save what became of each row, as CSV");
}

/** Whether the command is for other machines. */
export function isRemote({ machine, csv, user, report }: RemoteChoices, command: Command): boolean {
  const remote = machine !== undefined || csv !== undefined;
  if (!remote && user) command.error("--user is for another machine. Name one with --machine.");
  const isGiven = (option: string) => command.getOptionValueSource(option) === "cli";
  if (remote && isGiven("tpm"))
    command.error("--tpm is for this machine. Give it to cardbridge agent on the other one.");
  const misplaced = csv === undefined && ["report", "concurrency", "encoding"].find(isGiven);
  if (misplaced) command.error(`--${misplaced} is for a list. Name one with --csv.`);
  if (csv && report && resolve(csv) === resolve(report))
    command.error("The report would replace the list. Give it another name.");
  return remote;
}

function doneWords(column: CardColumn, machine: string, { instanceId, needsReboot }: RemoteResult): string {
  const done = `${column === "name" ? "Created" : "Destroyed"} ${instanceId} on ${machine}.`;
  return needsReboot ? `${done} That machine must restart to finish.` : done;
}

function factsOf(column: CardColumn, { line, machine, card, outcome, result, problem }: RowReport) {
  const instanceId = result?.instanceId ?? (column === "instance" ? card : null);
  const name = column === "name" ? card : null;
  return { line, machine, name, instanceId, outcome, needsReboot: result?.needsReboot ?? false, problem };
}

function saveReport(path: string, column: CardColumn, reports: RowReport[]): void {
  const rows = reports.map((report) => {
    const { machine, name, instanceId, outcome, needsReboot, problem } = factsOf(column, report);
    return [machine, name, instanceId, outcome, problem ?? (needsReboot ? "It must restart to finish." : null)];
  });
  writePublicFile(
    path,
    CSV_BOM + [["machine", "name", "instance", "outcome", "detail"], ...rows].map(csvLine).join(""),
  );
}

export async function runRemotely(choices: RemoteChoices, { column, card = "", prepare }: RemoteWork): Promise<void> {
  const { machine, csv = "", concurrency, report, quiet, json } = choices;
  if (report) checkWritable(report);
  const rows = machine ? [] : readMachineList(await readInput(csv, MAX_LIST_BYTES), column, choices.encoding);
  const account = await readPassword(choices.user ?? { user: userInfo().username, domain: "" });
  const run = await prepare(machine ? 1 : rows.filter(({ address }) => address).length);
  const abort = new AbortController();
  const { signal } = abort;
  void untilStopped().then(() => {
    abort.abort();
    warn("Cancelling, and waiting for the rollback…");
  });

  if (machine) {
    const onProgress = (step: ManagerStatus) =>
      quiet || json || step >= ManagerStatus.CARD_CREATED || warn(`${STATUS_WORDS[step]}…`);
    const result = await run({ machine, account }, card, { signal, onProgress });
    const name = formatAddress(machine);
    if (json) return print(JSON.stringify({ machine: name, ...(column === "name" && { name: card }), ...result }));
    if (!quiet && !result.calledBack) warn(`${name} could not connect back to this machine, so it showed no progress.`);
    return quiet && column === "instance" ? undefined : print(doneWords(column, name, result));
  }

  const reports = await runBatch({
    rows,
    concurrency,
    signal,
    run: (address, each) => run({ machine: address, account }, each, { signal }),
    onRow(row) {
      if (json) return print(JSON.stringify(factsOf(column, row)));
      if (quiet && column === "instance" && row.result) return;
      const words = row.result ? doneWords(column, row.machine, row.result) : row.problem;
      return print(`Line ${row.line}, ${row.outcome}: ${words}`);
    },
  });
  if (report) saveReport(report, column, reports);
  const done = reports.filter(({ outcome }) => outcome === "done").length;
  const [all, left] = [reports.length, reports.length - done];
  if (left > 0)
    throw new UserError(
      all === 1 ? "The row was not done." : `${left} of ${all} rows ${left === 1 ? "was" : "were"} not done.`,
    );
  if (!json && !quiet && all > 1) warn(`All ${all} rows are done.`);
}
