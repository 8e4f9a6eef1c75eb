import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../../../../shared/bytes";
import { apdusOf, read, redacted, resultsOf, returnsOf, sample, spellingsOf, statesOf } from "./reading";

const PINS = sample("opensc-pins.log");
const COUNTING = toHex(Uint8Array.from({ length: 40 }, (_, i) => i));
const entry = (source, message, process = 7) =>
  `P:${process}; T:0x1 10:00:00.000 [tool] reader-pcsc.c:1:${source}: ${message}\n`;

function dump(label, bytes) {
  const rows = Array.from({ length: Math.ceil(bytes.length / 16) }, (_, i) => {
    const row = bytes.subarray(16 * i, 16 * i + 16);
    const text = String.fromCharCode(...row).replace(/[^ -~]/g, ".");
    return `${`${toHex(row, " ")} `.padEnd(i > 0 ? 48 : 0)}${text}\n`;
  });
  return `${entry("pcsc_transmit", "")}${label} (${bytes.length} bytes):\n${rows.join("")}\n`;
}
const exchange = (command, response) => dump("Outgoing APDU", command) + dump("Incoming APDU", response);
const hex = (digits) => Buffer.from(digits, "hex");

test("a real log gives its readers, the card's own ATR, and each APDU both ways", async () => {
  const { calls, origin, connections, problems } = await read(PINS);
  expect(origin).toMatchObject({ format: "opensc", program: "OpenSC 0.23.0", system: "linux", apdus: true });
  expect(connections.map(({ label }) => label)).toEqual(["opensc-tool (102)"]);
  expect(statesOf(calls)).toEqual([
    ["Virtual PCD 00 00", 0x10022, ""],
    ["Virtual PCD 00 01", 0x12, ""],
  ]);
  expect(returnsOf(calls, "StatusW").map(({ pbAtr, cbAtrLen }) => toHex(pbAtr.subarray(0, cbAtrLen)))).toEqual([
    "3B80800101",
  ]);
  expect(apdusOf(calls)).toEqual([
    ["00A4000C023F00", "9000"],
    [`0020008008${"2A".repeat(8)}`, "63C2"],
    [`0020008008${"2A".repeat(8)}`, "9000"],
    ["00B0002800", `${COUNTING}9000`],
  ]);
  expect(calls.find(({ reply }) => toHex(reply.bytes).includes(COUNTING))).toMatchObject({
    reader: "Virtual PCD 00 00",
    duration: 2,
  });
  expect(calls.every(({ returnCode }) => returnCode === 0)).toBe(true);
  expect(problems).toEqual([]);
});

test.each([
  ["opensc-no-service.log", ["no-service"]],
  ["opensc-no-card.log", ["no-card"]],
])("%s is diagnosed as %s", async (name, rules) => {
  expect((await read(sample(name))).problems).toEqual(rules);
});

test("a log that stops after the wrong PIN says so, also quoted in a mail", async () => {
  const cut = PINS.slice(PINS.indexOf("sc_connect_card"), PINS.indexOf("Received (SW1=0x63"));
  expect((await read(cut)).problems).toEqual(["wrong-pin"]);
  expect((await read(`Hello,\r\n${cut.replace(/^/gm, "> ").replaceAll("\n", "\r\n")}`)).problems).toEqual([
    "wrong-pin",
  ]);
});

test("a PIN that OpenSC presents with its log off is judged by the outcome", async () => {
  const attempt = (outcome, between = "") =>
    entry("sc_pin_cmd", "called") + between + entry("sc_pin_cmd", `returning with: ${outcome}`);
  const incorrect = "-1214 (PIN code or key incorrect)";
  expect((await read(attempt(incorrect))).problems).toEqual(["wrong-pin"]);
  expect((await read(attempt("-1212 (Authentication method blocked)"))).problems).toEqual(["pin-blocked"]);
  expect((await read(attempt(incorrect) + attempt("0 (Success)"))).problems).toEqual([]);
  expect(apdusOf((await read(attempt("0 (Success)"))).calls)).toEqual([["00200080012A", "9000"]]);
  const logged = attempt(incorrect, exchange(hex("002000800431323334"), hex("63C2")));
  expect(apdusOf((await read(logged)).calls)).toEqual([["00200080042A2A2A2A", "63C2"]]);
});

test("each PC/SC error is one call, and a probe's is none", async () => {
  const { calls } = await read(
    entry("pcsc_detect_readers", "R 0:SCardConnect(DIRECT): 0x8010000b") +
      entry("pcsc_connect", "R 0:SCardConnect failed: 0xffffffff8010000b") +
      entry("pcsc_lock", "called") +
      entry("pcsc_lock", "R 0:SCardBeginTransaction returned: 0x80100069") +
      entry("pcsc_lock", "R 0:SCardBeginTransaction failed: 0x80100069") +
      dump("Outgoing APDU", hex("00B0000000")) +
      entry("pcsc_internal_transmit", "R 0:SCardTransmit/Control failed: 0x80100068"),
  );
  expect(resultsOf(calls)).toEqual([
    ["ConnectW", 0x8010000b],
    ["BeginTransaction", 0x80100069],
    ["Transmit", 0x80100068],
  ]);
});

test("two processes in one file are two connections", async () => {
  const log = [1, 2].map((process) => entry("pcsc_detect_readers", "Establish PC/SC context", process)).join("");
  const { calls, problems } = await read(log + entry("pcsc_detect_readers", "returning with: 0 (Success)", 1));
  expect(calls.map(({ connection, returnCode }) => [connection, returnCode])).toEqual([
    [1, 0],
    [2, null],
    [1, 0x8010002e],
  ]);
  expect(problems).toEqual(["no-readers"]);
});

test("an old version's log from Windows is read with its date", async () => {
  const line = "2015-09-05 10:11:12.500 [cardmod] apdu.c:185:sc_apdu_log:\n";
  const { calls, origin } = await read(
    `${line}Outgoing APDU data [    5 bytes] ${"=".repeat(37)}\n00 84 00 00 01 .....\n${"=".repeat(70)}\n` +
      `${line}Incoming APDU data [    3 bytes] ${"=".repeat(37)}\n41 90 00 A..\n`,
  );
  expect(apdusOf(calls)).toEqual([["0084000001", "419000"]]);
  expect([origin.system, calls[0].time]).toEqual(["windows", new Date(2015, 8, 5, 10, 11, 12, 500).getTime()]);
});

test("redaction hides each PIN and leaves the same calls", async () => {
  const safe = await redacted(PINS);
  for (const spelling of [...spellingsOf("73914682"), ...spellingsOf("11111111")]) expect(safe).not.toContain(spelling);
  expect(safe).toContain("00 20 00 80 08 ** ** ** ** ** ** ** ** *************\n");
  const entries = (text) => text.split("\n").filter((line) => line.startsWith("P:"));
  expect(entries(safe)).toEqual(entries(PINS));
  expect((await read(safe)).calls).toEqual((await read(PINS)).calls);
});

test("redaction hides a key in any other dump or message", async () => {
  const key = Buffer.from("QwertyUiopAsdfghJklZ");
  const messages = [`session key ${toHex(key)}`, `CKA_VALUE = ${toHex(key, " ")}`, "pin value '480213'", "PUK=480213"];
  const safe = await redacted(dump("Deciphered", key) + messages.map((text) => entry("any", text)).join(""));
  for (const spelling of [...spellingsOf(`${key}`), "Qwer", "JklZ", "480213"]) expect(safe).not.toContain(spelling);
});

test("any public response is read back whole, whatever its text column looks like", () =>
  fc.assert(
    fc.asyncProperty(
      fc.oneof(fc.uint8Array({ maxLength: 70 }), fc.stringMatching(/^[ 0-9A-F]{0,70}$/)),
      async (data) => {
        const response = Buffer.concat([Buffer.from(data), hex("9000")]);
        const log = exchange(hex("00B0000000"), response);
        expect(apdusOf((await read(log)).calls)).toEqual([["00B0000000", toHex(response)]]);
        expect(await redacted(log)).toBe(log);
      },
    ),
  ));

test("a secret stays hidden whichever lines the log has lost", () =>
  fc.assert(
    fc.asyncProperty(
      fc.stringMatching(/^[G-OQ-SU-Z]{4,60}$/),
      fc.array(fc.nat(18), { maxLength: 3 }),
      async (secret, lost) => {
        const bytes = Buffer.from(secret);
        const log = exchange(Buffer.of(0, 0x2a, 0x80, 0x86, bytes.length, ...bytes), Buffer.of(...bytes, 0x90, 0));
        const cut =
          entry("any", "called") +
          log
            .split("\n")
            .filter((_, i) => !lost.includes(i))
            .join("\n");
        const { calls } = await read(cut);
        const shown = (await redacted(cut)) + apdusOf(calls).join();
        for (const spelling of [...spellingsOf(secret), secret.slice(-4)]) expect(shown).not.toContain(spelling);
      },
    ),
  ));
