// These run the built command, so `npm run build` comes first.
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin } from "../../../package.json";
import { fixture } from "../../support/captures";
import { scratchFolder } from "../../support/scratch";

const CAPTURE = fixture("captures/xrdp-rdesktop.jsonl");
const decode = (...args) => spawnSync(process.execPath, [bin.cardbridge, "decode", ...args], { encoding: "utf8" });

test("decode --export writes to a file or to standard output", () => {
  const trace = join(scratchFolder(), "calls.jsonl");
  expect(decode(CAPTURE, "--export", "trace", "--output", trace)).toMatchObject({ status: 0, stdout: "", stderr: "" });
  const summaries = (file) => JSON.parse(decode(file, "--export", "json").stdout).map(({ summary }) => summary);
  const direct = summaries(CAPTURE);
  expect(direct).toHaveLength(22);
  expect(summaries(trace)).toEqual(direct);
});

test("decode --export names what is wrong, and leaves its input alone", () => {
  const folder = scratchFolder();
  const copy = join(folder, "capture.jsonl");
  copyFileSync(CAPTURE, copy);
  for (const [args, status, words] of [
    [["--export", "csv", "--output", copy], 1, "would overwrite"],
    [["--export", "csv", "--output", folder], 1, "it is a folder"],
    [["--output", "calls.csv"], 2, "Add --export"],
  ])
    expect(decode(copy, ...args)).toMatchObject({ status, stderr: expect.stringContaining(words) });
  expect(readFileSync(copy)).toEqual(readFileSync(CAPTURE));
});
