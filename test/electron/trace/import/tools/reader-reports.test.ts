import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../../../../shared/bytes";
import { read, redacted, resultsOf, sample, statesOf } from "./reading";

const ascii = (text) => toHex(Buffer.from(text));

test.each(["pcsc-scan.raw", "pcsc-scan-coloured.raw"])("%s shows the card come and go", async (name) => {
  const { calls, origin, skippedLines, problems } = await read(sample(name));
  expect(statesOf(calls)).toEqual([
    ["Virtual PCD 00 00", 0x12, ""],
    ["Virtual PCD 00 01", 0x12, ""],
    ["Virtual PCD 00 00", 0x10022, "3B80800101"],
    ["Virtual PCD 00 00", 0x20092, ""],
  ]);
  expect(calls.at(-1).time).toBe(new Date(2026, 11, 20, 3, 21, 51).getTime());
  expect([origin.program, skippedLines, problems]).toEqual(["pcsc_scan 1.6.2", 0, []]);
  expect(await redacted(sample(name))).toBe(sample(name));
});

test.each([
  ["SCardEstablishContext: Service not available.", "no-service"],
  ["SCardEstablishContext: Access denied.", "access-denied"],
  ["Scanning present readers...\nWaiting for the first reader... - \\", "no-readers"],
  ["No reader found.", "no-readers"],
  [" Reader 0: R\n  Card state: Card removed, ", "no-card"],
  [" Reader 0: R\n  Card state: Card inserted, Unresponsive card, ", "mute-card"],
])("pcsc_scan's %j is %s", async (text, rule) => {
  expect((await read(text)).problems).toEqual([rule]);
});

test("the ATRs in pcsc_scan's analysis are not the card's", async () => {
  const analysis = "ATR: 3B 80 80 01 01\n+ TS = 3B\nPossibly identified card:\n3B 02 14 50\n\tSome card\n";
  const { calls, skippedLines } = await read(
    ` Reader 0: R\n  Card state: Card inserted,\n  ATR: 3B 80 80 01 01\n${analysis}`,
  );
  expect([statesOf(calls), skippedLines]).toEqual([[["R", 0x22, "3B80800101"]], 0]);
});

test("certutil's healthy output raises nothing, though its empty reader has a blank Card", async () => {
  const { calls, origin, events, problems, skippedLines } = await read(sample("certutil-en.txt"));
  expect(statesOf(calls)).toEqual([
    ["Example Contactless Reader 0", 0x12, ""],
    ["Example Contact Reader 0", 0x122, `3B6F0000${ascii("Cardbridge # 42")}`],
  ]);
  expect([origin.format, origin.system, events, problems, skippedLines]).toEqual(["certutil", "windows", [], [], 0]);
});

test("a blank Card over an ATR is a card with no name", async () => {
  const { events } = await read(sample("certutil-fr.txt"));
  expect(events).toMatchObject([{ kind: "card-unnamed", detail: `3B6E0000${ascii("Cardbridge #AB")}` }]);
});

test.each([
  ["fr", "no-driver"],
  ["de", "no-readers"],
  ["ja", "mute-card"],
])("certutil in %s is %s, also in UTF-16, in a code page, and with its spaces squeezed", async (language, rule) => {
  const text = sample(`certutil-${language}.txt`);
  const codePage = Buffer.from(text.replace(/[^\n -~]/g, "\xff"), "latin1");
  for (const file of [text, Buffer.from(`\ufeff${text}`, "utf16le"), codePage, text.replace(/ +/g, " ")]) {
    expect((await read(file)).problems).toEqual([rule]);
  }
});

test.each([
  [
    "WaitForSingleObject: Service is in an unknown state.\nCertUtil: -SCInfo command FAILED: 0x80070102 (WIN32/HTTP: 258 WAIT_TIMEOUT)",
    [["AccessStartedEvent", 0x8010001d]],
  ],
  [
    "certutil -scinfo\nSCardListReaders: The stub received bad\ndata. 0x6f7 (WIN32: 1783 RPC_X_BAD_STUB_DATA)\nCertUtil: -SCInfo command FAILED: 0x6f7 (WIN32: 1783)",
    [["ListReadersW", 0x6f7]],
  ],
  ["CertUtil: -SCInfo command FAILED: 0x8010006c (-2146434964)", [["Transmit", 0x8010006c]]],
  ["CertUtil: -SCInfo command FAILED: 0x8010006e (-2146434962 SCARD_W_CANCELLED_BY_USER)", []],
])("certutil's error counts once: %j", async (text, results) => {
  expect(resultsOf((await read(text)).calls)).toEqual(results);
});

test("redaction keeps certutil's ATRs and codes, and hides its other hex", async () => {
  for (const name of ["certutil-fr.txt", "certutil-de.txt"]) expect(await redacted(sample(name))).toBe(sample(name));
  const english = sample("certutil-en.txt");
  expect(await redacted(english)).toBe(english.replace("5a17c0de00000000002b", "*".repeat(20)));
});

test("any ATR is read from certutil's dump under any labels, whatever its text column looks like", () => {
  const label = fc.stringMatching(/^[a-zé状態]{1,8}$/);
  const historical = fc.oneof(fc.uint8Array({ maxLength: 15 }), fc.stringMatching(/^[ 0-9a-f]{0,15}$/));
  return fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(label, { minLength: 3, maxLength: 3 }),
      historical,
      async ([reader, status, card], bytes) => {
        const atr = Buffer.of(0x3b, 0x60 | bytes.length, 0, 0, ...Buffer.from(bytes));
        const rows = [atr.subarray(0, 16), atr.subarray(16)].map((row) => {
          const digits = `${toHex(row.subarray(0, 8), " ")}  ${toHex(row.subarray(8), " ")}`.toLowerCase();
          return `        ${digits.padEnd(51)}${row.toString("latin1").replace(/[^ -~]/g, ".")}`;
        });
        const head = `--- ${reader}: R\n--- ${status}: SCARD_STATE_PRESENT\n---   ${card}:\n---    ATR:\n`;
        expect((await read(head + rows.join("\n"))).events.map(({ detail }) => detail)).toEqual([toHex(atr)]);
      },
    ),
  );
});

test("lines of all three tools, cut and in any order, are read or counted, and every call ends", () => {
  const names = ["certutil-en.txt", "certutil-de.txt", "pcsc-scan.raw", "opensc-pins.log"];
  const line = fc.oneof(...names.map((name) => fc.constantFrom(...sample(name).split("\n"))));
  const cut = fc.tuple(line, fc.nat(300)).map(([text, length]) => text.slice(0, length));
  return fc.assert(
    fc.asyncProperty(fc.array(cut, { maxLength: 60, size: "max" }), async (lines) => {
      const text = ["PC/SC device scanner", ...lines].join("\n");
      expect((await read(text)).calls.filter(({ state }) => state === "pending")).toEqual([]);
      const safe = await redacted(text);
      expect(safe).toHaveLength(text.length);
      expect(safe).not.toMatch(/73914682|37 33 39 31/);
    }),
  );
});
