import { execFile } from "node:child_process";
import { expect, test } from "vitest";

const TIMEOUT_MS = 120_000;

const fuzz = (line) =>
  new Promise((resolve) =>
    execFile(process.execPath, ["build/fuzz.mjs", ...line.split(" ")], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, output: stdout + stderr }),
    ),
  );

test("every parser survives a short run of damaged messages", { timeout: TIMEOUT_MS }, async () => {
  const { status, output } = await fuzz(`--short --seed ${process.env.TEST_SEED ?? 7816}`);
  expect(status, output).toBe(0);
  expect(output).toMatch(/^In all +[\d,]{5,} cases.* ok$/m);
});

test("each kind of fault fails a run, which says how to repeat it", { timeout: TIMEOUT_MS }, async () => {
  const { status, output } = await fuzz("--short --seed 5 --target planted --patience 0.3");
  expect([status, output.match(/(?<=^FAILED planted-).*/gm)]).toEqual([
    1,
    [
      "error: an unexpected error",
      "hidden: an unexpected error",
      "rejection: an unhandled rejection",
      "allocation: an allocation out of proportion",
      "loop: a hang",
    ],
  ]);
  expect(output).toContain("Repeat: npm run fuzz -- --target planted-loop --seed 5 --case 1\n");
});
