// npm test: installs what is missing, builds, and runs every suite. Plain Node, since it runs before anything is installed.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const total = { passed: 0, failed: 0, skipped: 0 };
const LAB = ["bash", "test/lab/run"];
// Playwright forces colour on its workers, and with NO_COLOR too each Node that a test starts prints a warning.
// No test leaves the machine, and each Node would spend a tenth of a second on the extra certificates.
// A second build would replace files under the other labs.
const TEST_ENV = { NO_COLOR: undefined, NODE_EXTRA_CA_CERTS: undefined, CARDBRIDGE_TEST_BUILT: "1" };

/** Resolves to whether the command succeeded. With a title, its output is held back until it ends. */
function run([command, ...args], { env = {}, title } = {}) {
  const output = title ? "pipe" : "inherit";
  const started = Date.now();
  const child = spawn(command, args, { stdio: ["ignore", output, output], env: { ...process.env, ...env } });
  const held = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (bytes) => held.push(bytes));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      const seconds = Math.round((Date.now() - started) / 1000);
      if (title) process.stdout.write(`\n== ${title}, ${seconds} s\n${Buffer.concat(held)}`);
      resolve(status === 0);
    });
  });
}

const vitest = (project) => (report) => ({
  command: [process.execPath, "node_modules/vitest/vitest.mjs", "run", `--project=${project}`].concat(
    "--reporter=default",
    "--reporter=json",
    `--outputFile.json=${report}`,
  ),
  count: (json) => ({
    passed: json.numPassedTests,
    failed: json.numFailedTests,
    skipped: json.numPendingTests + json.numTodoTests,
  }),
});

const playwright = (report, shard) => ({
  command: [process.execPath, "node_modules/@playwright/test/cli.js", "test"].concat(
    "--reporter=list,json",
    `--output=test-results/${shard}`,
  ),
  env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report },
  count: ({ stats }) => ({ passed: stats.expected, failed: stats.unexpected + stats.flaky, skipped: stats.skipped }),
});

/** A shard runs in a lab of its own. */
async function runPart({ title, runner, shard, shards }) {
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-test-"));
  const report = join(scratch, "report.json");
  const { command, env, count } = runner(report, shard);
  const whole = shard ? [...LAB, ...command, `--shard=${shard}/${shards}`] : command;
  const succeeded = await run(whole, { env: { ...TEST_ENV, ...env }, title });
  const counts = existsSync(report)
    ? count(JSON.parse(readFileSync(report, "utf8")))
    : { passed: 0, failed: 0, skipped: 0 };
  rmSync(scratch, { recursive: true });
  // A file that does not load, or a crash, fails no test and must still fail the run.
  if (!succeeded && counts.failed === 0) counts.failed = 1;
  for (const outcome of Object.keys(total)) total[outcome] += counts[outcome];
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
if (built) {
  await runParts(noLab ? [UNIT_PART] : [UNIT_PART, ...LAB_PARTS]);
  if (noLab) passOverLabSuites(noLab);
} else {
  console.log("The build failed, so no test was run.");
  total.failed++;
}

console.log(`\n${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`);
process.exitCode = total.failed > 0 ? 1 : 0;
