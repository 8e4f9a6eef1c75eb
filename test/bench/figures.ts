// What the lab's benchmarks share: taking turns, reading /proc, and printing ratios.
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { labPath } from "../lab/place";

export function roundsAsked(usual: number): number {
  const { rounds = usual } = parseArgs({ options: { rounds: { type: "string" } }, strict: false }).values;
  if (Number.isInteger(Number(rounds)) && Number(rounds) >= 1) return Number(rounds);
  console.error("--rounds takes a whole number from 1 up.");
  process.exit(2);
}

export interface Contestant {
  name: string;
  /** Resolves to what it measured. */
  turn(): Promise<number[]>;
}

/** The order flips every round, so that whatever else the machine does weighs on all alike. */
export async function takeTurns(contestants: Contestant[], warmUp: number, rounds: number) {
  const results = contestants.map((contestant) => ({ ...contestant, values: [] as number[] }));
  for (let round = -warmUp; round < rounds; round++) {
    for (const { turn, values } of round % 2 === 0 ? results : [...results].reverse()) {
      const measured = await turn();
      if (round >= 0) values.push(...measured);
    }
  }
  return results.map(({ name, values }) => {
    const sorted = values.sort((a, b) => a - b);
    return { name, at: (share: number) => sorted[Math.ceil(share * sorted.length) - 1] };
  });
}

/** Times `count` calls, in microseconds. */
export async function timed(count: number, call: () => Promise<unknown>): Promise<number[]> {
  const microseconds = [];
  for (let i = 0; i < count; i++) {
    const start = performance.now();
    await call();
    microseconds.push(1000 * (performance.now() - start));
  }
  return microseconds;
}

export function heading(text: string): void {
  console.log(`\n${text}\n${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}`);
}

export function row(name: string, ...cells: string[]): void {
  console.log(name.padEnd(34) + cells.map((cell) => cell.padStart(12)).join(""));
}

/** Prints both contestants and the first's ratio to the second, and returns the ratio for each of `shares`. */
export function compare(pair: Awaited<ReturnType<typeof takeTurns>>, unit: string, shares: Record<string, number>) {
  const places = Object.values(shares);
  const ratios = places.map((share) => pair[0].at(share) / pair[1].at(share));
  row("", ...Object.keys(shares));
  for (const { name, at } of pair) row(name, ...places.map((share) => `${at(share).toFixed(0)} ${unit}`));
  row("ratio", ...ratios.map((ratio) => ratio.toFixed(2)));
  return ratios;
}

export function verdict(target: string, met: boolean): void {
  console.log(`Target: ${target}. It is ${met ? "met" : "missed"}.`);
}

/** A data folder whose policy makes each Transmit be judged, and allows it. */
export function homeWithPolicy(): string {
  const home = mkdtempSync(labPath("home-"));
  const rules = [{ name: "The lab", action: "allow", hosts: ["127.0.0.0/8"], readers: ["Virtual PCD *"] }];
  writeFileSync(join(home, "policy.json"), JSON.stringify({ version: 1, default: "deny", readOnly: true, rules }));
  return home;
}

export function usageOf(pid: number) {
  const read = (name: string) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  const threads = readdirSync(`/proc/${pid}/task`);
  const nanoseconds = threads.reduce((sum, id) => sum + Number.parseInt(read(`task/${id}/schedstat`), 10), 0);
  const megabytes = (key: string) => Number(new RegExp(`${key}:\\s*(\\d+)`).exec(read("status"))?.[1]) * 0.001024;
  return { threads: threads.length, cpuMs: nanoseconds / 1e6, resident: megabytes("VmRSS"), peak: megabytes("VmHWM") };
}
