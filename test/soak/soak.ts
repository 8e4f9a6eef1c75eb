// Runs in the lab. It exits with 1 if a call fails, a process ends, or a measure grows.
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs } from "node:util";
import { trends } from "./flatness";
import { connectLane, relayLane } from "./lanes";
import { totals } from "./program";

const ROUNDS = 20;
/** The findings in the metrics remember the last 128 connections. Until there have been so many, memory rightly grows. */
const FIRST_VISITS = 130;
/** Longer than a closed socket lingers, so that a sample does not count what is on its way out. */
const SETTLE_MS = 2500;

const whole = (value: number) => value.toLocaleString("en");
const figure = (value: number) => (Number.isInteger(value) ? String(value) : value.toFixed(1));
const printRow = (first: string, cells: string[]) =>
  console.log(first.padStart(10) + cells.map((cell) => cell.padStart(24)).join(""));

async function soak(calls: number): Promise<boolean> {
  const lanes = [await relayLane(), await connectLane()] as const;
  const commands = lanes.flatMap((lane) => lane.commands);
  console.log("For each process: live MiB, resident MiB, open handles, threads.");
  printRow(
    "calls",
    commands.map(({ name }) => name),
  );
  for (let visits = 0; visits < FIRST_VISITS; visits++) await lanes[0].visit(1);
  for (let round = 1; round <= ROUNDS; round++) {
    await lanes[0].betweenRounds();
    // In step, so that each lane carries half of the calls.
    do await Promise.all(lanes.map((lane) => lane.visit()));
    while (totals.calls < (calls * round) / ROUNDS);
    await pause(SETTLE_MS);
    const samples = await Promise.all(commands.map((command) => command.sample()));
    printRow(
      whole(totals.calls),
      samples.map(
        ({ live, resident, handles, threads }) => `${live.toFixed(1)} ${resident.toFixed(1)} ${handles} ${threads}`,
      ),
    );
  }
  for (const command of commands) await command.stop();

  console.log(
    `\n${whole(totals.calls)} calls by ${whole(totals.programs)} programs, over ${whole(totals.connections)} RDP connections.`,
  );
  let allFlat = true;
  for (const { name, samples } of commands) {
    const words = trends(samples).map(({ measure, early, late, flat }) => {
      allFlat &&= flat;
      return `${measure} ${figure(early)} → ${figure(late)}${flat ? "" : " GROWS"}`;
    });
    console.log(`${name}: ${words.join(", ")}`);
  }
  console.log(allFlat ? "All flat." : "Not flat.");
  return allFlat;
}

const calls = Number(parseArgs({ options: { calls: { type: "string", default: "1000000" } } }).values.calls);
if (!Number.isInteger(calls) || calls < 1) {
  console.error("--calls takes a whole number, such as 100000.");
  process.exit(2);
}
soak(calls).then((flat) => process.exit(flat ? 0 : 1));
