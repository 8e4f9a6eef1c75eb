import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRegFile } from "../../../electron/console/readers/reg-import";
import { toHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { cardTypesInReg, cardTypesToReg, providerOf } from "../../../shared/reg/card-type-keys";
import { checkMask } from "../../../shared/reg/mask-check";
import { formatRegFile, parseRegFile } from "../../../shared/reg/reg-file";

const SAMPLE = readFileSync("test/fixtures/reg/card-types.reg", "utf8").replaceAll("\r", "");
const KEY = "[HKEY_LOCAL_MACHINE\\SOFTWARE\\Microsoft\\Cryptography\\Calais\\SmartCards\\Card]";
const textOf = (bytes) => new TextDecoder("utf-16le").decode(bytes);
const read = (bytes) => readRegFile([bytes]);

test("both views of the registry are read, with every value", () => {
  const { types, notes } = cardTypesInReg(SAMPLE, 10);
  expect(types.map(({ name }) => name)).toEqual(["Example GIDS card", 'Société <b>"ID"</b> [v2]', "Short mask"]);
  expect(types[0]).toMatchObject({
    atr: "3B8D0180FBA000000397425446590401CF",
    mask: "FF".repeat(17),
    interfaces: ["00112233-4455-6677-8899-aabbccddeeff"],
    registry: { wow: [{ name: "80000001", text: "C:\\Windows\\SysWOW64\\example.dll" }] },
  });
  expect(types[0].registry.native.at(-1)).toEqual({ name: "Flags", type: 4, hex: "2C010000" });
  expect(types.map((type) => providerOf(type, "80000001"))).toEqual([
    "C:\\Windows\\System32\\example.dll",
    "a.dll",
    "",
  ]);
  expect(notes).toEqual(['"Identity Device" is left out: it has no binary ATR value.']);
});

test("an export is UTF-16 with CRLF, has each line of the original, and reads back the same", async () => {
  const { types } = cardTypesInReg(SAMPLE, 10);
  const bytes = cardTypesToReg(types);
  expect(toHex(bytes.subarray(0, 4))).toBe("FFFE5700");
  const linesOf = (text) => text.replace(/\\\r?\n +/g, "").split(/\r?\n/);
  const wanted = linesOf(SAMPLE).filter((line) => !/^;|SmartCards\]|Identity Device/.test(line));
  expect(linesOf(textOf(bytes))).toEqual(expect.arrayContaining(wanted));
  expect(textOf(bytes)).not.toMatch(/[^\r]\n/);
  expect((await read(bytes)).types).toEqual(types);
});

const version4 = SAMPLE.replace(/^.*/, "REGEDIT4").replace("61,00,2e,00,64,00,6c,00,6c,00,00,00", "61,2e,64,6c,6c,00");
test.each([
  ["UTF-16", Buffer.from(`\uFEFF${SAMPLE.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\uFEFF${SAMPLE}`, "utf16le").swap16()],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${SAMPLE}`)],
  ["REGEDIT4 in Windows-1252", Buffer.from(version4, "latin1")],
  ["a web page's spaces", Buffer.from(SAMPLE.replaceAll(" ", "\u00a0"))],
  ["doubled line breaks", Buffer.from(SAMPLE.replaceAll("\n", " \n\n"))],
])("%s reads like the clean file", async (_name, bytes) => {
  expect((await read(bytes)).types).toEqual(cardTypesInReg(SAMPLE, 10).types);
});

test.each([
  ["hello", "not a .reg file"],
  ["REGEDIT4\n[HKEY_CURRENT_USER\\Other]\nanything", "has no card types"],
  [`REGEDIT4\n${KEY}\n"ATR"=hex:3b,zz`, "Line 3 has a value"],
  [`REGEDIT4\n${KEY}\n"ATR"=hex:3b,\\\n`, "Line 3 begins a value that the file's end cuts off"],
  [`REGEDIT4\n${KEY}\nATR=1`, "Line 3 is not of the form"],
  [`REGEDIT4\n${KEY.slice(0, -1)}`, "Line 2 opens a key"],
  ["x".repeat(9 << 20), "larger than 8 MB"],
])("bad file %# is refused with its cause", async (text, cause) => {
  await expect(read(Buffer.from(text))).rejects.toThrow(cause);
});

test("any value survives writing and reading, and no text becomes a key of its own", () => {
  const name = fc.string();
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constant(`"\r\n${KEY}\r\n`));
  const hex = fc.uint8Array({ maxLength: 80 }).map((bytes) => toHex(bytes));
  const value = fc.oneof(fc.record({ name, text }), fc.record({ name, type: fc.constantFrom(0, 2, 3, 4, 7, 11), hex }));
  fc.assert(
    fc.property(fc.array(value), (values) => {
      const keys = [{ path: "HKEY_USERS\\A", values }];
      expect(parseRegFile(textOf(formatRegFile(keys)), () => true).keys).toEqual(keys);
    }),
  );
});

test("a damaged file is read or refused, and nothing else", () => {
  fc.assert(
    fc.property(fc.nat(SAMPLE.length), fc.nat(20), fc.string(), (at, cut, noise) => {
      try {
        cardTypesToReg(cardTypesInReg(SAMPLE.slice(0, at) + noise + SAMPLE.slice(at + cut), 10).types);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});

test.each([
  ["3B8001", "FFFFFF", null],
  ["3B8001", "", null],
  ["3B8F01", "FFF000", { cause: expect.stringContaining("bytes 2, 3"), correction: { atr: "3B8000", mask: "FFF000" } }],
  ["3B8001", "FFFF", { cause: expect.stringContaining("3 bytes"), correction: { atr: "3B8001", mask: "FFFFFF" } }],
  ["3B81", "FFF0FF", { cause: expect.stringContaining("mask has 3"), correction: { atr: "3B80", mask: "FFF0" } }],
  ["8001", "FFFF", { cause: expect.stringContaining("3B or 3F"), correction: null }],
])("the ATR %s under the mask %s", (atr, mask, problem) => {
  expect(checkMask({ atr, mask })).toEqual(problem);
});
