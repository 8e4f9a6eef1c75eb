// npm test: installs what is missing, builds, and runs every suite. Plain Node, since it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ensureInstalled } from "./install.mjs";
import { prepareLab } from "./peers.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const total = { passed: 0, failed: 0, skipped: 0 };
const LAB = ["bash", "test/lab/run"];

function run([command, ...args], env = {}) {
  return (
    spawnSync(command, args, { stdio: ["ignore", "inherit", "inherit"], env: { ...process.env, ...env } }).status === 0
  );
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

const playwright = (report) => ({
  command: [process.execPath, "node_modules/@playwright/test/cli.js", "test", "--reporter=list,json"],
  // Playwright forces colour on its workers, and with NO_COLOR too each Node that a test starts prints a warning.
  env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report, NO_COLOR: undefined },
  count: ({ stats }) => ({ passed: stats.expected, failed: stats.unexpected + stats.flaky, skipped: stats.skipped }),
});

function runSuite(title, runner, prefix = []) {
  console.log(`\n== ${title}`);
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-test-"));
  const report = join(scratch, "report.json");
  const { command, env, count } = runner(report);
  const succeeded = run([...prefix, ...command], env);
  const counts = existsSync(report)
    ? count(JSON.parse(readFileSync(report, "utf8")))
    : { passed: 0, failed: 0, skipped: 0 };
  rmSync(scratch, { recursive: true });
  // A file that does not load, or a crash, fails no test and must still fail the run.
  if (!succeeded && counts.failed === 0) counts.failed = 1;
  for (const outcome of Object.keys(total)) total[outcome] += counts[outcome];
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
if (run([process.execPath, "build/build.mjs"])) {
  const noLab = prepareLab();
  runSuite("Unit tests", vitest("unit"));
  if (noLab) {
    passOverLabSuites(noLab);
  } else {
    runSuite("Interop tests, against real peers", vitest("interop"), LAB);
    runSuite("End-to-end tests of the console", playwright, LAB);
  }
} else {
  console.log("The build failed, so no test was run.");
  total.failed++;
}

console.log(`\n${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped`);
process.exitCode = total.failed > 0 ? 1 : 0;
