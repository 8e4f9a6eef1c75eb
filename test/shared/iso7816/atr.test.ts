import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { parseAtr } from "../../../shared/iso7816/atr";
import { atrParameters } from "../../../shared/iso7816/atr-parameters";

const ORACLE = new URL("../../../../shared/data/atr-oracle.jsonl", import.meta.url);

test("every ATR of the oracle agrees", ({ skip }) => {
  skip(!existsSync(ORACLE), "../shared/data/atr-oracle.jsonl is not here");
  const lines = readFileSync(ORACLE, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const ours = lines.map(({ atr }) => {
    const parsed = parseAtr(fromHex(atr));
    const { bytes, protocols, historical, tck, length } = parsed;
    const { fi, di } = atrParameters(parsed);
    if (length !== "ok") return { atr, length };
    return { atr, protocols, historical: toHex(bytes.subarray(historical.start, historical.end)), fi, di, tck, length };
  });
  expect(ours).toEqual(lines);
});

test("each interface byte has its place, its protocol and its meaning", () => {
  const atr = parseAtr(fromHex("3B D2 96 FF 81 F1 FE 45 01 1F C3 41 42 AE"));
  expect(
    atr.interfaceBytes.map(({ letter, level, offset, protocol }) => `T${letter}${level} ${offset} ${protocol}`),
  ).toEqual([
    "TA1 2 null",
    "TC1 3 null",
    "TD1 4 null",
    "TD2 5 1",
    "TA3 6 1",
    "TB3 7 1",
    "TC3 8 1",
    "TD3 9 1",
    "TA4 10 15",
  ]);
  expect(atr).toMatchObject({
    convention: "direct",
    protocols: [1, 15],
    historical: { start: 11, end: 13 },
    tck: "ok",
    check: { offset: 13 },
  });
  expect(atrParameters(atr)).toEqual({
    fi: 512,
    di: 32,
    maxClockKhz: 5000,
    extraGuardTime: 255,
    specificMode: null,
    waitingTimeInteger: 10,
    t1: { ifsc: 254, bwi: 4, cwi: 5, errorCheck: "crc" },
    clockStop: "either",
    voltageClasses: ["A", "B"],
  });
});

test.each([
  ["", { convention: "invalid", length: "truncated" }],
  ["3F00", { convention: "inverse", length: "ok", tck: "absent", protocols: [0] }],
  ["3B808001", { length: "truncated", tck: "missing", declaredLength: 5 }],
  ["3B80800102", { length: "ok", tck: "wrong", check: { offset: 4, expected: 1 } }],
  ["3B0241", { length: "truncated", historical: { start: 2, end: 3 } }],
  ["3B009000", { length: "extra", declaredLength: 2 }],
])("'%s' is read as far as it goes", (hex, expected) => {
  expect(parseAtr(fromHex(hex))).toMatchObject(expected);
});

test("any bytes parse, into parts that follow one another inside them", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 48, size: "max" }), (bytes) => {
      const atr = parseAtr(bytes);
      atrParameters(atr);
      expect(atr.interfaceBytes.map(({ offset, value }) => [offset, value])).toEqual(
        atr.interfaceBytes.map((_, i) => [i + 2, bytes[i + 2]]),
      );
      expect(atr.historical.start).toBe(Math.min(bytes.length, 2 + atr.interfaceBytes.length));
      expect(atr.historical.end).toBeLessThanOrEqual(bytes.length);
    }),
  );
});
