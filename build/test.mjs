// npm test: installs what is missing, builds, and runs every suite. Plain Node, since it runs before anything is installed.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";
import { playwright, vitest } from "./test-runners.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const total = { passed: 0, failed: 0, skipped: 0 };
const failures = [];
const MESSAGE_LINES = 30;
const LINE_LENGTH = 300;
const LAB = ["bash", "test/lab/run"];
// Playwright forces colour on its workers, and with NO_COLOR too each Node that a test starts prints a warning.
// No test leaves the machine, and each Node would spend a tenth of a second on the extra certificates.
// A second build would replace files under the other labs.
const TEST_ENV = { NO_COLOR: undefined, NODE_EXTRA_CA_CERTS: undefined, CARDBRIDGE_TEST_BUILT: "1" };

/** With a title, the command's output is held back until it ends, and is also returned. */
function run([command, ...args], { env = {}, title } = {}) {
  const sink = title ? "pipe" : "inherit";
  const started = Date.now();
  const child = spawn(command, args, { stdio: ["ignore", sink, sink], env: { ...process.env, ...env } });
  const held = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (bytes) => held.push(bytes));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      const seconds = Math.round((Date.now() - started) / 1000);
      const output = Buffer.concat(held).toString();
      if (title) process.stdout.write(`\n== ${title}, ${seconds} s\n${output}`);
      resolve({ succeeded: status === 0, output });
    });
  });
}

/** A shard runs in a lab of its own. */
async function runPart({ title, runner, shard, shards }) {
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-test-"));
  const report = join(scratch, "report.json");
  const { command, env, read } = runner(report, shard);
  const whole = shard ? [...LAB, ...command, `--shard=${shard}/${shards}`] : command;
  const { succeeded, output } = await run(whole, { env: { ...TEST_ENV, ...env }, title });
  const part = existsSync(report)
    ? read(JSON.parse(readFileSync(report, "utf8")))
    : { passed: 0, skipped: 0, failures: [] };
  rmSync(scratch, { recursive: true });
  // A crash, or an error outside any test, fails no test and must still fail the run.
  if (!succeeded && part.failures.length === 0) {
    part.failures.push({ name: title, message: output.trim().split("\n").slice(-MESSAGE_LINES).join("\n") });
  }
  total.passed += part.passed;
  total.skipped += part.skipped;
  total.failed += part.failures.length;
  failures.push(...part.failures);
}

/** A CI service may keep only the end of the output, which must therefore say what failed. */
function printFailures() {
  for (const { name, message } of failures) {
    const lines = stripVTControlCharacters(message).split("\n").slice(0, MESSAGE_LINES);
    console.log(`\nFailed: ${name}\n${lines.map((line) => `  ${line.slice(0, LINE_LENGTH)}`).join("\n")}`);
  }
}

const sharded = (title, runner, shards) =>
  Array.from({ length: shards }, (_, i) => ({
    title: `${title} (${i + 1} of ${shards})`,
    runner,
    shard: i + 1,
    shards,
  }));

const UNIT_PART = { title: "Unit tests", runner: vitest("unit") };
// The short parts come last, so that no core idles for long at the end.
const LAB_PARTS = [
  ...sharded("End-to-end tests of the console", playwright, 2),
  ...sharded("Interop tests, against real peers", vitest("interop"), 6),
];

/** One more runs at once than there are cores, since a lab often waits for its peers. */
async function runParts(parts) {
  console.log("Running the tests. Each part is printed as it ends.");
  const waiting = [...parts];
  const lane = async () => {
    while (waiting.length > 0) await runPart(waiting.shift());
  };
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, lane));
}

function passOverLabSuites(cause) {
  const outcome = process.env.CI === "true" ? "failed" : "skipped";
  console.log(`\n${cause}`);
  for (const folder of ["test/interop", "test/e2e"]) {
    for (const file of readdirSync(folder, { recursive: true }).filter((name) => /\.(test|spec)\.ts$/.test(name))) {
      console.log(`${outcome === "failed" ? "Failed, since CI must run it" : "Skipped"}: ${folder}/${file}`);
      total[outcome]++;
    }
  }
}

ensureInstalled();
const noLab = prepareLab();
const [built] = await Promise.all([
  run([process.execPath, "build/build.mjs"]),
  // If this fails, so do the tests of that driver.
  noLab || run([process.execPath, "build/node-pcsclite.mjs"]),
]);
if (built.succeeded) {
  await runParts(noLab ? [UNIT_PART] : [UNIT_PART, ...LAB_PARTS]);
  if (noLab) passOverLabSuites(noLab);
  printFailures();
} else {
  console.log("The build failed, so no test was run.");
  total.failed++;
}

console.log(`\n${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`);
process.exitCode = total.failed > 0 ? 1 : 0;
