import { existsSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { runSelfTest } from "../../../electron/console/self-test";
import { TraceFileWriter } from "../../../electron/trace/file-writer";
import { readCalls } from "../../../electron/trace/read-calls";
import { describeCall, describeRow } from "../../../shared/trace/describe";
import { fixture } from "../../support/captures";
import { workstation } from "../../support/redirection";
import { scratchFolder } from "../../support/scratch";

const read = (path) => readCalls([readFileSync(path)]);
const newPath = () => join(scratchFolder(), "calls.jsonl");

async function traceSelfTest(path) {
  const { manager, trace } = workstation();
  const writer = await TraceFileWriter.open(path, trace);
  await runSelfTest({ manager, trace });
  await writer.close();
  return Array.from({ length: trace.lastId }, (_, i) => trace.get(i + 1));
}

test("a file shows what the live trace showed, holds no PIN, and is its owner's alone", async () => {
  const path = newPath();
  const live = await traceSelfTest(path);
  expect((await read(path)).calls.map(describeCall)).toEqual(live.map(describeCall));
  expect(readFileSync(path, "utf8")).toContain("00200080062a2a2a2a2a2a");
  expect(readFileSync(path, "utf8")).not.toContain("313233343536");
  if (process.platform !== "win32") expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("a call is on disk while it still waits", async () => {
  const path = newPath();
  const { host, trace } = workstation();
  const writer = await TraceFileWriter.open(path, trace);
  const { watch, state } = await host();
  void watch(await state());
  await vi.waitFor(
    async () =>
      expect((await read(path)).calls.map(({ state }) => state)).toEqual(["returned", "returned", "abandoned"]),
    10_000,
  );
  await writer.close();
});

test("a file cut anywhere opens up to its last whole record", async () => {
  const whole = readFileSync(fixture("formats/trace-v1.jsonl"));
  for (let length = whole.indexOf("\n"); length < 4000; length += 37) {
    const wholeLines = whole.subarray(0, whole.lastIndexOf("\n", length)).toString();
    const { calls, skippedLines } = await readCalls([whole.subarray(0, length)]);
    expect(calls).toHaveLength(wholeLines.split('"type":"call"').length - 1);
    expect(calls.filter(({ state }) => state === "returned")).toHaveLength(wholeLines.split('"type":"end"').length - 1);
    expect(skippedLines).toBeLessThanOrEqual(1);
  }
});

test("a second run adds to a file that a crash cut short", async () => {
  const path = newPath();
  const { length } = await traceSelfTest(path);
  truncateSync(path, readFileSync(path).lastIndexOf('{"type":"end"') + 10);
  await traceSelfTest(path);
  const { calls, skippedLines } = await read(path);
  expect([calls.length, skippedLines, calls[length - 1].state]).toEqual([2 * length, 1, "abandoned"]);
  expect(calls.at(-1)).toMatchObject({ id: 2 * length, connection: 2, state: "returned" });
});

test("another file at the path is left alone", async () => {
  const path = newPath();
  writeFileSync(path, "my notes\n");
  await expect(traceSelfTest(path)).rejects.toThrow("is not a trace");
  expect(readFileSync(path, "utf8")).toBe("my notes\n");
});

test.skipIf(!existsSync("/dev/full"))("a full disk is named", async () => {
  await expect(traceSelfTest("/dev/full")).rejects.toThrow("the disk is full");
});

test("version 1 opens whole", async () => {
  const { calls, skippedLines } = await read(fixture("formats/trace-v1.jsonl"));
  expect([calls.length, skippedLines]).toEqual([33, 0]);
  expect(describeRow(calls[10])).toMatchObject({
    ioctl: "Transmit",
    reader: "Cardbridge Self-test Reader",
    summary: "VERIFY PIN → OK",
    returnCode: 0,
    time: expect.any(Number),
    duration: expect.any(Number),
  });
});

test("a newer version is refused by name", async () => {
  await expect(readCalls([Buffer.from('{"format":"cardbridge-trace","version":2}')])).rejects.toThrow(
    "newer Cardbridge (format 2)",
  );
});
