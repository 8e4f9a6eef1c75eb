// The command, and also its worker thread. It exits with 1 if a case fails.
import { randomInt } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isMainThread, parentPort, workerData } from "node:worker_threads";
import { Command, InvalidArgumentError } from "commander";
import { cpuMilliseconds, Supervisor } from "./supervisor";
import { PLANTED, TARGETS } from "./targets/all";
import { batchRunner, CONTROL, type Failure } from "./worker";

/** After this many a target is left, since each hang costs its whole patience. */
const MAX_FAILURES = 5;

function numeric(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError("Give a number.");
  return Number(text);
}

function named(text: string) {
  return text.split(",").flatMap((name) => {
    const found = [...TARGETS, ...PLANTED].filter((target) => `${target.name}-`.startsWith(`${name}-`));
    if (found.length === 0)
      throw new InvalidArgumentError(`Give any of ${TARGETS.map((each) => each.name).join(", ")}.`);
    return found;
  });
}

function report(name: string, seed: number, { kind, detail, index, inputs }: Failure): void {
  console.log(`FAILED ${name}: ${kind}\n${detail}`);
  for (const input of inputs) console.log(`  Damaged: ${input}`);
  console.log(`  Repeat: npm run fuzz -- --target ${name} --seed ${seed} --case ${Math.max(CONTROL, index)}\n`);
}

async function fuzz({ target: targets = TARGETS, seed, time, short, case: only, patience }): Promise<void> {
  console.log(`Seed ${seed}.`);
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-fuzz-"));
  const supervisor = new Supervisor(__filename, folder, patience * 1000);
  const tallies = targets.map(({ name, batch }) => ({ name, batch, cases: 0, failures: 0, cpu: 0 }));
  const seen = new Set<string>();

  async function takeTurn(tally): Promise<void> {
    const { name, batch, cases } = tally;
    const [first, count] = only === undefined ? [cases + 1, batch] : [only, 1];
    const start = cpuMilliseconds();
    const failure = await supervisor.run({ target: name, seed, first, count });
    tally.cpu += cpuMilliseconds() - start;
    tally.cases += failure ? Math.max(0, failure.index - first + 1) : count;
    if (!failure) return;
    tally.failures = failure.index > CONTROL ? tally.failures + 1 : MAX_FAILURES;
    const place = `${name} ${failure.kind} ${/\n +at .*/.exec(failure.detail)}`;
    if (!seen.has(place)) report(name, seed, failure);
    seen.add(place);
  }

  for (const tally of tallies) await takeTurn(tally);
  while (!short && only === undefined && cpuMilliseconds() < time * 1000) {
    const [behind] = tallies.filter(({ failures }) => failures < MAX_FAILURES).sort((a, b) => a.cpu - b.cpu);
    if (!behind) break;
    await takeTurn(behind);
  }
  await supervisor.close();
  rmSync(folder, { recursive: true });

  const row = (name: string, cases: number, cpu: number, failed: boolean) =>
    console.log(
      `${name.padEnd(20)}${cases.toLocaleString("en").padStart(11)} cases${(cpu / 1000).toFixed(1).padStart(8)} s  ${failed ? "FAILED" : "ok"}`,
    );
  for (const { name, cases, cpu, failures } of tallies) row(name, cases, cpu, failures > 0);
  const allCases = tallies.reduce((sum, { cases }) => sum + cases, 0);
  row("In all", allCases, cpuMilliseconds(), seen.size > 0);
  process.exitCode = seen.size > 0 ? 1 : 0;
}

if (isMainThread) {
  void new Command("npm run fuzz --")
    .option("--time <seconds>", "of CPU, shared evenly among the targets", numeric, 60)
    .option("--seed <n>", "a new one unless given", numeric, randomInt(2 ** 31))
    .option("--target <names>", "with commas between; `rdp` stands for every `rdp-…`", named)
    .option("--short", "a fixed number of cases, in place of a time")
    .option("--case <n>", "that case alone", numeric)
    .option("--patience <seconds>", "after which a case has hung", numeric, 4)
    .action(fuzz)
    .parseAsync();
} else {
  const run = batchRunner([...TARGETS, ...PLANTED], workerData);
  parentPort.on("message", (batch) =>
    run(batch)
      .catch((error) => ({ kind: "an error on valid input", detail: error.stack, index: CONTROL, inputs: [] }))
      .then((failure) => parentPort.postMessage(failure)),
  );
}
