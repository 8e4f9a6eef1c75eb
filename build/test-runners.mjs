// How npm test starts each test runner, and reads its JSON report. Plain Node, since it runs before anything is installed.
import { relative } from "node:path";

function vitestFailures({ name, status, message, assertionResults }) {
  const file = relative(process.cwd(), name);
  const tests = assertionResults
    .filter((test) => test.status === "failed")
    .map((test) => ({ name: `${file}: ${test.fullName}`, message: test.failureMessages.join("\n") }));
  // A file that does not load, or whose hook fails, has no failed test.
  return status === "failed" && tests.length === 0 ? [{ name: file, message }] : tests;
}

export const vitest = (project) => (report) => ({
  command: [process.execPath, "node_modules/vitest/vitest.mjs", "run", `--project=${project}`].concat(
    "--reporter=default",
    "--reporter=json",
    `--outputFile.json=${report}`,
  ),
  read: (json) => ({
    passed: json.numPassedTests,
    skipped: json.numPendingTests + json.numTodoTests,
    failures: json.testResults.flatMap(vitestFailures),
  }),
});

function playwrightFailures({ specs = [], suites = [] }) {
  const own = specs.flatMap(({ file, title, tests }) =>
    tests
      .filter(({ status }) => status === "unexpected" || status === "flaky")
      .map(({ results }) => ({
        name: `test/e2e/${file}: ${title}`,
        message: results.flatMap(({ errors }) => errors.map(({ message }) => message)).join("\n"),
      })),
  );
  return [...own, ...suites.flatMap(playwrightFailures)];
}

export const playwright = (report, shard) => ({
  command: [process.execPath, "node_modules/@playwright/test/cli.js", "test"].concat(
    "--reporter=list,json",
    `--output=test-results/${shard}`,
  ),
  env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report },
  read: (json) => ({ passed: json.stats.expected, skipped: json.stats.skipped, failures: playwrightFailures(json) }),
});
