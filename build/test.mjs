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
const SHARDS = 3;

/** Resolves to whether the command succeeded. Side by side, each command's output is held back until it ends. */
function run([command, ...args], { env = {}, title, sideBySide = false } = {}) {
  const heading = title ? `\n== ${title}\n` : "";
  if (!sideBySide) process.stdout.write(heading);
  const output = sideBySide ? "pipe" : "inherit";
  const child = spawn(command, args, { stdio: ["ignore", output, output], env: { ...process.env, ...env } });
  const held = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (bytes) => held.push(bytes));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      if (sideBySide) process.stdout.write(heading + Buffer.concat(held));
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
  // Playwright forces colour on its workers, and with NO_COLOR too each Node that a test starts prints a warning.
  env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report, NO_COLOR: undefined },
  count: ({ stats }) => ({ passed: stats.expected, failed: stats.unexpected + stats.flaky, skipped: stats.skipped }),
});

async function runSuite(title, runner, shard) {
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-test-"));
  const report = join(scratch, "report.json");
  const { command, env, count } = runner(report, shard);
  const succeeded = shard
    ? await run([...LAB, ...command, `--shard=${shard}/${SHARDS}`], {
        // A second build would replace files under the other labs.
        env: { ...env, CARDBRIDGE_TEST_BUILT: "1" },
        title: `${title} (${shard} of ${SHARDS})`,
        sideBySide: true,
      })
    : await run(command, { env, title });
  const counts = existsSync(report)
    ? count(JSON.parse(readFileSync(report, "utf8")))
    : { passed: 0, failed: 0, skipped: 0 };
  rmSync(scratch, { recursive: true });
  // A file that does not load, or a crash, fails no test and must still fail the run.
  if (!succeeded && counts.failed === 0) counts.failed = 1;
  for (const outcome of Object.keys(total)) total[outcome] += counts[outcome];
}

/** Each shard has a lab of its own, and as many run at once as there are cores. */
async function runLabSuites() {
  console.log("\nRunning the interop and end-to-end tests. Each part is printed as it ends.");
  const waiting = [
    ["End-to-end tests of the console", playwright],
    ["Interop tests, against real peers", vitest("interop")],
  ].flatMap(([title, runner]) => Array.from({ length: SHARDS }, (_, i) => () => runSuite(title, runner, i + 1)));
  const lane = async () => {
    while (waiting.length > 0) await waiting.shift()();
  };
  await Promise.all(Array.from({ length: availableParallelism() }, lane));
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
if (await run([process.execPath, "build/build.mjs"])) {
  const noLab = prepareLab();
  // If this fails, so do the tests of that driver.
  if (!noLab) await run([process.execPath, "build/node-pcsclite.mjs"]);
  await runSuite("Unit tests", vitest("unit"));
  if (noLab) passOverLabSuites(noLab);
  else await runLabSuites();
} else {
  console.log("The build failed, so no test was run.");
  total.failed++;
}

console.log(`\n${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`);
process.exitCode = total.failed > 0 ? 1 : 0;
