import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { pcapngBlocks } from "../../../../../electron/trace/export/pcapng";
import { isPacketCapture, KeyedCapture } from "../../../../../electron/trace/import/pcap/capture-file";
import { tsharkCandidates } from "../../../../../electron/trace/import/pcap/find-tshark";
import { cleanKeyLog } from "../../../../../electron/trace/import/pcap/key-log";
import { UserError } from "../../../../../shared/errors";
import { read } from "../tools/reading";

const hex = (digits) => Buffer.from(digits.replaceAll(" ", ""), "hex");
const PCAP = hex("a1b2c3d4 0002 0004 00000000 00000000 00040000 00000001");
const SECTION = hex("0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c");
const ENTRY = `CLIENT_RANDOM ${"ab".repeat(32)} ${"cd".repeat(48)}`;

afterEach(() => vi.unstubAllEnvs());

test("a capture is known by its magic in either byte order, and blank lines are not one", () => {
  for (const start of [PCAP, SECTION, hex("4d3cb2a1"), hex("0a0d0d0a 1c000000 4d3c2b1a")])
    expect(isPacketCapture(start)).toBe(true);
  for (const text of ["", "\n\r\r\nsome more text"]) expect(isPacketCapture(Buffer.from(text))).toBe(false);
});

test("a big-endian pcap becomes pcapng with the keys before its packets, however it arrives", () => {
  const file = Buffer.concat([PCAP, hex("00000002 00000001 00000003 00000005 aabbcc")]);
  const expected = Buffer.concat([
    SECTION,
    hex("0000000a 00000018 544c534b 00000001 4b000000 00000018"),
    hex("00000001 00000020 0001 0000 00000000 0009 0001 06000000 00000000 00000020"),
    hex("00000006 00000024 00000000 00000000 001e8481 00000003 00000005 aabbcc00 00000024"),
  ]);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 50 }), (size) => {
      const capture = new KeyedCapture(Buffer.from("K"));
      const pieces = [];
      for (let at = 0; at < file.length; at += size) pieces.push(capture.push(file.subarray(at, at + size)));
      expect([Buffer.concat(pieces), capture.isCut]).toEqual([expected, false]);
    }),
  );
});

test("any bytes after a header are passed on, held, or refused as damage", () => {
  const small = fc.array(fc.constantFrom(0, 0, 0, 0, 10, 12, 16, 255), { maxLength: 60, size: "max" });
  fc.assert(
    fc.property(fc.constantFrom(PCAP, SECTION), small, (header, rest) => {
      try {
        expect(new KeyedCapture(null).push(Buffer.of(...header, ...rest)).subarray(0, 28)).toEqual(SECTION);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});

test("a key log is read as people save it, and another file is refused", async () => {
  const saved = Buffer.from(`\ufeff# keys\r\n> ${ENTRY}\r\n`, "utf16le");
  expect(`${await cleanKeyLog(saved)}`).toBe(`${ENTRY}\n`);
  await expect(cleanKeyLog(Buffer.from("-----BEGIN PRIVATE KEY-----"))).rejects.toThrow(
    /no line of TLS keys.*SSLKEYLOGFILE/,
  );
});

test("tshark is sought where Wireshark installs it, and never in a relative folder", () => {
  expect(tsharkCandidates("win32", { PATH: '.;"D:\\my tools"', ProgramFiles: "C:\\Program Files" })).toEqual([
    "D:\\my tools\\tshark.exe",
    "C:\\Program Files\\Wireshark\\tshark.exe",
  ]);
  expect(tsharkCandidates("darwin", {})).toContain("/Applications/Wireshark.app/Contents/MacOS/tshark");
  expect(tsharkCandidates("linux", { PATH: ":bin:/usr/bin" })).toEqual(["/usr/bin/tshark"]);
});

test.runIf(process.platform === "linux")("with no tshark, it says what to install", async () => {
  vi.stubEnv("PATH", "");
  await expect(read(PCAP)).rejects.toThrow("needs tshark, which is not installed. Install the package tshark");
});

test("our own export for Wireshark is refused by name", async () => {
  await expect(read(pcapngBlocks([], new Map()))).rejects.toThrow("Export the calls as a trace");
});
