import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readCalls } from "../../../electron/trace/read-calls";
import { UserError } from "../../../shared/errors";
import { describeCall, describeRow } from "../../../shared/trace/describe";
import { damaged } from "../../support/arbitraries";
import { fixture, readJsonLines, WINDOWS_CALLS } from "../../support/captures";

const RDESKTOP = fixture("captures/xrdp-rdesktop.jsonl");
const read = (content) => readCalls([Buffer.from(content)]);
const rowsOf = async (content) => (await read(content)).calls.map(describeRow);
const linesOf = (entries) => entries.map((entry) => JSON.stringify(entry)).join("\n");

test.each(["xrdp-rdesktop", "xrdp-freerdp", "xrdp-freerdp-wrong-handle"])(
  "every call and return in %s decodes",
  async (name) => {
    const path = fixture(`captures/${name}.jsonl`);
    const { calls, skippedLines } = await read(readFileSync(path));
    expect(skippedLines).toBe(0);
    expect(calls).toHaveLength(readJsonLines(path).filter(({ hex }) => hex.startsWith("72445249")).length);
    for (const detail of calls.map(describeCall)) {
      expect([detail.row.state, detail.call.error, detail.reply?.error ?? null]).toEqual(["returned", null, null]);
    }
  },
);

test("a call is tied to its return, its context and its reader", async () => {
  const rows = await rowsOf(readFileSync(RDESKTOP));
  expect(rows[7]).toMatchObject({
    ioctl: "Transmit",
    context: "0x00000001",
    handle: "0x00000002",
    reader: "Virtual PCD 00 00",
    summary: "SELECT PIV → OK",
    time: null,
  });
  expect(rows[11]).toMatchObject({ ioStatus: 0xc0000023, returnCode: null });
  expect(rows.slice(16, 20).map(({ ioctl, code, returnCode }) => [ioctl, code, returnCode])).toEqual([
    ["GetStatusChangeW", 0x900a4, 0x80100002],
    ["Cancel", 0x900a8, 0],
    ["ConnectW", 0x900b0, 0x8010000c],
    ["ConnectW", 0x900b0, 0x80100009],
  ]);
});

test("the peers' departures from the specification are noted on the call", async () => {
  const { calls } = await read(readFileSync(RDESKTOP));
  expect(calls[4].notes).toEqual([
    "The call counts more than one NUL after a string.",
    "The call is not padded to a multiple of 8 bytes.",
    "The return has an ObjectBufferLength that differs from its length.",
  ]);
  expect(calls[14].notes).toContain("The call gives two pointers the same referent id.");
});

test.skipIf(!WINDOWS_CALLS)("bare call packets are listed with no return (needs the reference folder)", async () => {
  const rows = await rowsOf(readFileSync(WINDOWS_CALLS));
  expect(rows).toHaveLength(19);
  expect(rows[1]).toMatchObject({ ioctl: "ConnectW", reader: "Gemplus GemPC Twin 00 00", returnCode: null });
});

test("a drive's controls are left out, and a capture that begins late is still read", async () => {
  const entries = readJsonLines(RDESKTOP);
  const asDrive = entries.map(({ dir, hex }) => ({ dir, hex: hex.replace(/^(7244414401000000)20/, "$108") }));
  expect(await rowsOf(linesOf(asDrive))).toEqual([]);
  expect((await rowsOf(linesOf(entries.slice(9))))[0].ioctl).toBe("EstablishContext");
});

const CLEAN = readFileSync(RDESKTOP, "utf8");
test.each([
  ["CRLF and a byte-order mark", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["CR alone", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["quoting, in a code fence", `\`\`\`json\n${CLEAN.replace(/^\{/gm, "> > {")}\`\`\`\n`],
  ["brackets and commas", `[\n${CLEAN.trim().replaceAll("\n", ",\n")}\n]`],
  ["one array on one line", JSON.stringify(readJsonLines(RDESKTOP))],
  ["spaced upper-case hex", CLEAN.replace(/(?<="hex":")\w+/g, (hex) => hex.toUpperCase().replace(/../g, "$& "))],
])("a capture with %s reads like a clean one, however it is split", async (_, content) => {
  const bytes = Buffer.from(content);
  const pieces = [
    bytes.subarray(0, 1),
    ...Array.from({ length: bytes.length / 61 + 1 }, (_, i) => bytes.subarray(1 + i * 61, 62 + i * 61)),
  ];
  const { calls, skippedLines } = await readCalls(pieces);
  expect(skippedLines).toBe(0);
  expect(calls.map(describeRow)).toEqual(await rowsOf(CLEAN));
});

test("a bad line is counted with its number and cause, and never quoted", async () => {
  const bad = [
    '{"dir":"up","hex":"00"}',
    '{"dir":"host-to-client","hex":"0g"}',
    '{"dir":"host-to-client","hex":"72"}',
    '{"hex":"313233',
  ];
  const { calls, skips } = await read(`Here is the capture:\r\n\r\n${bad.join("\r\n")}\r\n${CLEAN}`);
  expect(calls).toHaveLength((await rowsOf(CLEAN)).length);
  expect(skips.map(({ line }) => line)).toEqual([1, 3, 4, 5, 6]);
  expect(skips[2].cause).toBe('"hex": is not pairs of hex digits');
  expect(JSON.stringify(skips)).not.toContain("313233");
});

test.each([
  ["", "The file is empty"],
  ["Dear helpdesk,\n", "not a trace or a capture"],
  ["x".repeat(10_000_000), "longer than 9 MB"],
])("another file is refused with the cause (%#)", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("a capture with any damaged PDU still reads, and every call can be shown", async () => {
  const entries = readJsonLines(RDESKTOP).slice(7, 31);
  const cases = fc
    .nat(entries.length - 1)
    .chain((at) => fc.tuple(fc.constant(at), damaged(Buffer.from(entries[at].hex, "hex"))));
  await fc.assert(
    fc.asyncProperty(cases, async ([at, bytes]) => {
      const { calls } = await read(
        linesOf(entries.with(at, { ...entries[at], hex: Buffer.from(bytes).toString("hex") })),
      );
      for (const call of calls) expect(describeCall(call).row.result).not.toBe("");
    }),
  );
});

test("a trace saved in a code page is read, with the line whose text was lost", async () => {
  const text = readFileSync(fixture("formats/trace-v1.jsonl"), "utf8").replace("Self-test", "Sélf-test");
  expect(await read(Buffer.from(text, "latin1"))).toMatchObject({ garbledLine: 2, skippedLines: 0 });
});

test("any damaged trace file reads or is refused in words", async () => {
  await fc.assert(
    fc.asyncProperty(damaged(readFileSync(fixture("formats/trace-v1.jsonl"))), (bytes) =>
      read(bytes).then(
        ({ calls }) => void calls.map(describeCall),
        (error) => void expect(error).toBeInstanceOf(UserError),
      ),
    ),
  );
});
