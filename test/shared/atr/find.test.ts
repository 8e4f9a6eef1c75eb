import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findAtrs } from "../../../shared/atr/find";
import { toHex } from "../../../shared/bytes";
import { inMail, PADDINGS, readOracle, SPELLINGS } from "./spellings";

const found = (text) => findAtrs(text).map(({ bytes }) => toHex(bytes));

const OWN = [
  { atr: "3B80800101", length: "ok" },
  { atr: "3B8D0180FBA000000397425446590401CF", length: "ok" },
  // The second row of its dump starts with 3B, and its text column reads "AB".
  { atr: "3BFF1100008131FE45010203040506073B42434445464748D7", length: "ok" },
  { atr: "3B6E00000102030405060708090A0B0C4142", length: "ok" },
  { atr: "3B8A8001436172", length: "truncated" },
];

function misread(lines, ...wrappings) {
  return Object.entries({ ...SPELLINGS, ...PADDINGS }).flatMap(([name, spell]) =>
    lines
      .filter(({ length }) => length === "ok" || !(name in PADDINGS))
      .flatMap(({ atr }) =>
        [spell(atr), ...wrappings.map((wrap) => wrap(spell(atr)))].filter((text) => found(text).join() !== atr),
      ),
  );
}

test("each spelling is read, bare and quoted in a mail", () => expect(misread(OWN, inMail)).toEqual([]));

test("every ATR of the oracle is read in each spelling", { timeout: 120_000 }, ({ skip }) => {
  const oracle = readOracle(skip);
  const some = oracle.filter((_, i) => i % 20 === 0);
  expect([...misread(oracle), ...misread(some, inMail)].slice(0, 8)).toEqual([]);
  const atrs = oracle.map(({ atr }) => atr);
  for (const [name, spell] of Object.entries(SPELLINGS)) expect(found(atrs.map(spell).join("\n")), name).toEqual(atrs);
});

test.each([
  ["a cut ATR does not swallow the next line's", "3B 04 60 89\n3B 00\n3F 00", ["3B046089", "3B00", "3F00"]],
  [
    "a wrapped ATR is joined",
    "ATR: 3B 8A 80 01 43 61 72 64\n  62 72 69 64 67 65 20",
    ["3B8A80014361726462726964676520"],
  ],
  ["two on a line are two", "3B 80 80 01 01 3B 02 14 50, or 3B00", ["3B80800101", "3B021450", "3B00"]],
  ["groups of any size are read", "3B80 8001 01", ["3B80800101"]],
  ["a wrong TS is kept when it stands alone", "3C 80 80 01 01", ["3C80800101"]],
  ["a wrong TS is kept when it is called an ATR", "The ATR is 3C 80 80 01 01.", ["3C80800101"]],
  ["OpenSC's candidates are passed over", "ATR     : 3b:80:80:01:01\nATR try : 3b:02:14:50", ["3B80800101"]],
  ["pcsc_scan's patterns are passed over", "ATR: 3B 02 14 50\n+ TS = 3B --> Direct\n3B 02 .. 50", ["3B021450"]],
  ["APDUs, file ids and hashes are no ATRs", "APDU: 00 A4 00 0C 02 3F 00\nselect 3F00\nin 3b1f9c2a: 3B 00", ["3B00"]],
  ["UTF-16 that was read as UTF-8 is read", "\ufffd\ufffd3\0B\0 \x000\x000\0", ["3B00"]],
  ["prose has none", "A dead face, added to a bad cafe.", []],
])("%s", (_name, text, atrs) => expect(found(text)).toEqual(atrs));

test("half a byte, padding, a mask and the line are reported", () => {
  expect(findAtrs("\n3B8080010")).toMatchObject([{ line: 2, halfByte: true, bytes: { length: 4 } }]);
  expect(findAtrs("3B00".padEnd(66, "0"))).toMatchObject([{ padding: 31 }]);
  const [{ bytes, mask }] = findAtrs('"ATRMask"=hex:3f,ff,00,ff\n"ATR"=hex:3b,02,00,50');
  expect([toHex(bytes), toHex(mask)]).toEqual(["3B020050", "3FFF00FF"]);
});

test("captured packets hold no ATR that is not the card's", () => {
  const capture = readFileSync(new URL("../../fixtures/captures/xrdp-rdesktop.jsonl", import.meta.url), "utf8");
  expect(found(capture)).toEqual([]);
});

test("any text is read to its end, and gives no empty ATR", () => {
  const piece = fc.constantFrom("3B", "3f", "00", "80", "0x", "\\", " ", ",", "\n", "ATR:", "mask", ";", "7", "be");
  fc.assert(fc.property(fc.array(piece, { size: "medium" }), (pieces) => !found(pieces.join("")).includes("")));
  for (const piece of ["3B", "3B ", " ", "3B,\\\n"]) expect(found(piece.repeat(50_000)).length).toBeLessThan(50_000);
});
