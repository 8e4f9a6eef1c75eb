import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { callLine } from "../../../../electron/cli/call-lines";
import { importFile } from "../../../../electron/trace/import/import-file";
import { readCalls } from "../../../../electron/trace/read-calls";
import { describeCall } from "../../../../shared/trace/describe";
import { LOGS, log, readLog, results } from "./read-log";
import { read, sample } from "./tools/reading";

const prefixed = (prefix) => (text) => text.replace(/^(?=.)/gm, prefix);
const FORMS = {
  quoted: prefixed("> > "),
  journald: prefixed("Dec 20 01:15:45 desk program[812]: "),
  "journald, ISO": prefixed("2026-12-20T01:15:45.123456+01:00 desk.example program[812]: "),
  "journald, monotonic": prefixed("[  412.000123] desk program[812]: "),
  coloured: (text) => text.replace(/^(\S+) (.*)$/gm, "\x1b[36m$1\x1b[0m \x1b[01;31m$2\x1b[0m"),
  fenced: (text) => `\`\`\`text\n${text}\`\`\`\n`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "UTF-16": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
};

test.each(["12月 20 01:15:45", " 3월 20 01:15:45", "marras 20 01:15:45", "日 2026-12-20 01:15:45 +03"])(
  "journald's time may be written as %s",
  async (time) => {
    const clean = log("pcscd-healthy");
    const { calls } = await readLog(prefixed(`${time} desk pcscd[812]: `)(clean));
    expect(results(calls)).toEqual(results((await readLog(clean)).calls));
  },
);

describe.each(LOGS)("%s", (name) => {
  const clean = log(name);

  test.each(Object.keys(FORMS))("reads the same when %s", async (form) => {
    expect(JSON.stringify(await readLog(FORMS[form](clean)))).toBe(JSON.stringify(await readLog(clean)));
  });

  test("prose around it is counted and never quoted", async () => {
    const { calls, events, skips } = await readLog(`Hello,\nmy PIN is 123456.\n\n${clean}\nThanks\n`);
    expect({ calls, events }).toEqual((({ calls, events }) => ({ calls, events }))(await readLog(clean)));
    expect(skips.map(({ line }) => line)).toEqual([1, 2, clean.split("\n").length + 4]);
    expect(JSON.stringify(skips)).not.toContain("123456");
  });

  test("cut anywhere, it shows no result that the whole does not", async () => {
    const whole = new Set(results((await readLog(clean)).calls));
    const third = fc.nat(Math.floor(clean.length / 3));
    const property = fc.asyncProperty(third, third, async (head, tail) => {
      const { calls } = await readLog(clean.slice(head, clean.length - tail));
      expect(results(calls).filter((result) => !whole.has(result) && !result.endsWith("abandoned"))).toEqual([]);
    });
    await fc.assert(property, { numRuns: 15 });
  });

  test("damaged anywhere, it still reads, and every call settles and can be shown", async () => {
    const damage = fc.tuple(
      fc.nat(clean.length),
      fc.nat(200),
      fc.oneof(fc.string(), fc.constantFrom("\n", "}", "99999999999", "[12]:")),
    );
    const property = fc.asyncProperty(fc.array(damage, { maxLength: 6 }), async (edits) => {
      const text = edits.reduce((so, [at, length, put]) => so.slice(0, at) + put + so.slice(at + length), clean);
      const { calls } = await readLog(text);
      for (const call of calls) expect(describeCall(call, (id) => calls[id - 1]) && call.state).not.toBe("pending");
    });
    await fc.assert(property, { numRuns: 15 });
  });
});

test.each([
  "opensc-pins.log",
  "opensc-no-card.log",
  "certutil-en.txt",
  "certutil-fr.txt",
  "certutil-de.txt",
  "pcsc-scan.raw",
])("%s gives the same calls and findings in every form, and inside prose", async (name) => {
  const gist = async (file) =>
    (({ calls, events, problems }) => JSON.stringify({ calls, events, problems }))(await read(file));
  const expected = await gist(sample(name));
  const inProse = (text) => `Hello,\nhere it is:\n\n${text}\nThanks\n`;
  for (const [form, change] of Object.entries({ ...FORMS, inProse }))
    expect(await gist(change(sample(name))), form).toBe(expected);
});

test("chunks may end anywhere", async () => {
  const bytes = FORMS["UTF-16"](`é\n${log("freerdp-no-service")}end`);
  const whole = await readLog(bytes);
  for (const size of [3, 254]) {
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    );
    expect(await readCalls(chunks)).toEqual(whole);
  }
});

test("a ticket with two kinds of log is read whole", async () => {
  const { calls, connections, skippedLines } = await readLog(
    `${log("freerdp-healthy")}And the daemon:\n${log("pcscd-healthy")}`,
  );
  expect(connections.map(({ label }) => label)).toEqual(["FreeRDP, process 119", "pcscd"]);
  expect([calls.length, calls.at(-1).id, skippedLines]).toEqual([32, 32, 1]);
});

test("an unknown file gets the list of what is read", async () => {
  await expect(readLog('{"type":"module"}\n')).rejects.toThrow(/Cardbridge trace.*FreeRDP.*pcscd.*pcapng/);
});

test("a key log that comes alone is told to go with its capture", async () => {
  await expect(readLog(`CLIENT_RANDOM ${"1a".repeat(32)} ${"2b".repeat(48)}\n`)).rejects.toThrow(/key log.*--key-log/);
});

test("a log with no date shows its own time of day, and a field that it lacks is not logged", async () => {
  const text = log("opensc-pins");
  const { calls } = await readLog(text);
  const [, clock] = /(\d\d:\d\d:\d\d\.\d{3}) .*Establish PC\/SC context/.exec(text);
  expect(callLine(calls[0])).toMatch(new RegExp(`^ +1  ${clock} `));
  const flat = (fields) => fields.flatMap(({ name, value, children }) => [[name, value], ...flat(children)]);
  const connect = calls.map((call) => describeCall(call)).find(({ row }) => row.ioctl === "ConnectW");
  expect(Object.fromEntries(flat(connect.call.fields))).toMatchObject({
    szReader: '"Virtual PCD 00 00"',
    dwShareMode: "not logged",
  });
});

test("a signal ends an endless file, and closes its source", async () => {
  const controller = new AbortController();
  let isClosed = false;
  function* endless() {
    try {
      while (true) yield Buffer.from(log("pcscd-healthy"));
    } finally {
      isClosed = true;
    }
  }
  const listener = { connection() {}, event() {}, called() {}, settled: ({ id }) => id === 50 && controller.abort() };
  await expect(importFile(endless(), listener, { signal: controller.signal })).rejects.toMatchObject({
    name: "AbortError",
  });
  expect(isClosed).toBe(true);
});
