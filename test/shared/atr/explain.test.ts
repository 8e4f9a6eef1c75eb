import fc from "fast-check";
import { expect, test } from "vitest";
import { CardList } from "../../../shared/atr/card-list";
import { compareAtrs } from "../../../shared/atr/compare";
import { explainAtr } from "../../../shared/atr/explain";
import { findAtrs } from "../../../shared/atr/find";
import { builtInName } from "../../../shared/atr/names";
import { fromHex } from "../../../shared/bytes";

const explain = (text) => explainAtr(findAtrs(text)[0]);
const meanings = (text) => Object.fromEntries(explain(text).fields.map(({ label, meaning }) => [label, meaning]));

const YUBIKEY = "3B FD 13 00 00 81 31 FE 15 80 73 C0 21 C0 57 59 75 62 69 4B 65 79 40";
const MIFARE = "3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 01 00 00 00 00 6A";

test("speeds and waiting times follow ISO 7816-3", () => {
  // 372/4 cycles an etu; BWT is 11 etu and 2 x 960 x 372 cycles; CWT is 11 + 2^5 etu.
  expect(explain(YUBIKEY).timing).toMatchObject({
    bitsPerSecond: 43_010,
    maxBitsPerSecond: 53_763,
    t1BlockWaitMs: 179,
    t1CharacterWaitEtu: 43,
  });
  // WT is 20 x 960 x 512 cycles.
  expect(explain("3B 90 96 40 14").timing).toMatchObject({ bitsPerSecond: 250_000, t0WaitMs: 2458 });
});

test("interface and historical bytes are put in words", () => {
  expect(meanings(YUBIKEY)).toMatchObject({
    TA3: "T=1 blocks carry up to 254 bytes (IFSC)",
    Abilities: expect.stringMatching(/full name, partial name;.*command chaining; extended lengths; no logical/),
    Issuer: 'Card issuer\'s data: "YubiKey"',
  });
  expect(meanings("3B 80 80 1F C7 D8").TA3).toBe(
    "Voltage classes A (5 V), B (3 V), C (1.8 V); clock stop in either state",
  );
  expect(meanings("3F 04 00 05 90 00")).toMatchObject({
    TS: "Inverse convention",
    Status: "Status: life cycle activated; status word 9000 (normal)",
  });
  expect(meanings(MIFARE)["Std."]).toBe("Standard: ISO 14443 A, part 3");
});

test.each([
  ["3B 80 80 01 02", "error", "TCK is 02 and should be 01"],
  ["3B 80 80 01", "error", "TCK is missing"],
  ["3B 04 60 89", "error", "it has 4 bytes and declares at least 6"],
  ["3B 02 14 50 46", "error", "The last byte is a TCK"],
  ["3B 00 11 22", "error", "2 bytes more"],
  ["03 00", "error", "direct convention"],
  ["3B 10 71", "warning", "reserved Fi"],
  ["3B 80 81 00 01", "warning", "rising order"],
  ["3B 80 81 11 FF EF", "warning", "IFSC is 255"],
  ["3B 02 80 73", "info", "compact TLV"],
  ['"ATR"=hex:3b,01,14\n"ATRMask"=hex:ff,ff,f0', "error", "Byte 3 has bits that the ATRMask clears"],
])("%s draws the %s: %s", (text, severity, words) => {
  expect(explain(text).warnings).toContainEqual({ severity, text: expect.stringContaining(words) });
});

test("the fields of any bytes cover each byte once", () => {
  const tail = fc.array(fc.oneof(fc.constantFrom(0, 0x80, 0x0f), fc.nat(255)), { maxLength: 60, size: "max" });
  fc.assert(
    fc.property(tail, (rest) => {
      const bytes = Uint8Array.of(0x3b, ...rest);
      const { fields, facts } = explainAtr({ bytes, line: 1, padding: 0, halfByte: false, mask: null });
      expect([...fields.map(({ start }) => start), bytes.length]).toEqual([0, ...fields.map(({ end }) => end)]);
      expect(JSON.stringify([fields, facts])).not.toMatch(/undefined|NaN|null/);
    }),
  );
});

test("a comparison pairs fields, so an added byte shifts nothing", () => {
  const { fields } = compareAtrs(explain("3B 02 14 50"), explain("3B 12 96 14 50"));
  expect(fields.map(({ name, same }) => `${name} ${same}`)).toEqual([
    "TS true",
    "T0 false",
    "TA1 false",
    "Historical true",
  ]);
});

test("well-known families are named", () => {
  const names = [YUBIKEY, MIFARE, "3B 00"].map((text) => builtInName(explain(text).atr));
  expect(names).toEqual(["YubiKey 5 series", "MIFARE Classic 1K", null]);
});

test("a list's patterns match as regular expressions do", () => {
  const atom = fc.tuple(
    fc.constantFrom("3", "B", " ", ".", "[3B]", "[0-9]", "[^3]"),
    fc.constantFrom("", "", "*", "+", "?"),
  );
  fc.assert(
    fc.property(fc.array(atom, { maxLength: 6 }), fc.constantFrom("3B", "3B 33", "3B B3 0B"), (atoms, text) => {
      const pattern = `3${atoms.flat().join("")}.`;
      const named = new CardList(`${pattern}\n\tA card`).namesOf(fromHex(text)).length > 0;
      expect(named).toBe(new RegExp(`^${pattern}$`).test(text));
    }),
    { numRuns: 1000 },
  );
});

test("patterns that would hang a backtracking matcher are matched or passed over", () => {
  const list = new CardList(
    `# Mine\r\n${".*".repeat(150)}F\r\n\tNever\r\n(.*)*F\r\n\tNor this\r\n3b.*\r\n\tOne\r\n\tTwo`,
  );
  expect([list.namesOf(fromHex("3B".repeat(33))), list.size, list.skipped]).toEqual([["One", "Two"], 2, 1]);
});
