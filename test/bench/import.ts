// A log of 20 MB and one of 200 MB through the importer and the diagnoser, beside a bare count of the same file's
// lines. Each reading has a process of its own, so that its peak memory is its own.

import { execFileSync } from "node:child_process";
import { appendFileSync, createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { newDiagnoser } from "../../electron/console/diagnosis/new-diagnoser";
import { importFile } from "../../electron/trace/import/import-file";

const MB = 1024 * 1024;
const MAX_TIME_RATIO = 13;
const MAX_MEMORY_RATIO = 2;

const { values } = parseArgs({
  options: { megabytes: { type: "string", default: "200" }, read: { type: "string" }, count: { type: "string" } },
  strict: false,
});

async function diagnose(path: string): Promise<void> {
  const diagnoser = newDiagnoser();
  const { origin, skippedLines } = await importFile(createReadStream(path), diagnoser);
  // Skipping would be quick.
  if (skippedLines > 0) throw new Error(`${skippedLines} lines were skipped`);
  diagnoser.diagnosis(origin);
}

async function countLines(path: string): Promise<void> {
  let lines = 0;
  for await (const _ of createInterface({ input: createReadStream(path) })) lines++;
  if (lines === 0) throw new Error("the file is empty");
}

async function measure(work: () => Promise<void>): Promise<void> {
  const start = performance.now();
  await work();
  console.log(
    JSON.stringify({ seconds: (performance.now() - start) / 1000, peak: process.resourceUsage().maxRSS / 1024 }),
  );
}

function inProcess(option: string, path: string): { seconds: number; peak: number } {
  return JSON.parse(execFileSync(process.execPath, [process.argv[1], option, path], { encoding: "utf8" }));
}

function compare(name: string, path: string, largest: number): boolean {
  const sample = readFileSync(`test/fixtures/logs/${name}.log`, "utf8");
  const megabyte = sample.repeat(Math.round(MB / sample.length));
  const [small, large] = [largest / 10, largest].map((size) => {
    writeFileSync(path, "");
    for (let i = 0; i < size; i++) appendFileSync(path, megabyte);
    const [bare, read] = [inProcess("--count", path), inProcess("--read", path)];
    const time = `${read.seconds.toFixed(2)} s, ${(read.seconds / bare.seconds).toFixed(1)} times a line count`;
    console.log(`${name}, ${size} MB: ${time}; peak ${read.peak.toFixed(0)} MB, against ${bare.peak.toFixed(0)} MB`);
    return read;
  });
  const [time, memory] = [large.seconds / small.seconds, large.peak / small.peak];
  console.log(
    `${name}: ten times the log takes ${time.toFixed(1)} times the time and ${memory.toFixed(2)} times the memory`,
  );
  return time <= MAX_TIME_RATIO && memory <= MAX_MEMORY_RATIO;
}

async function main(): Promise<void> {
  const { read, count } = values;
  if (typeof read === "string") return measure(() => diagnose(read));
  if (typeof count === "string") return measure(() => countLines(count));
  const megabytes = Number(values.megabytes);
  if (!(megabytes >= 10 && megabytes % 10 === 0)) {
    console.error("--megabytes takes a multiple of 10.");
    process.exit(2);
  }
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-bench-"));
  try {
    const met = ["freerdp-healthy", "pcscd-healthy"].map((name) => compare(name, join(scratch, "log"), megabytes));
    if (met.includes(false)) process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

void main();
