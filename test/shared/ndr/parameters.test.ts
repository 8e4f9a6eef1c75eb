import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { array, bytes, structWithTail, wideString } from "../../../shared/ndr/arrays";
import { decodeParameters, encodeParameters } from "../../../shared/ndr/parameters";
import { struct, u8, u16, u32, u64, unique } from "../../../shared/ndr/types";

const Gapped = struct({ text: unique(wideString), flag: u8 });
const FIELDS = { first: Gapped, data: unique(bytes("count")), count: u32 };
const VALUES = { first: { text: "A", flag: 7 }, data: Uint8Array.of(9), count: 1 };

test("NDR64 has counts and pointers of 8 bytes, and pads a structure to its alignment", () => {
  // [MS-RPCE] 2.2.5.3.5, 2.2.5.3.4.1, 2.2.5.3.3.2 and 2.2.5.3.2.1
  const wide = `0000020000000000 0700000000000000
    0200000000000000 0000000000000000 0200000000000000 41000000 00000000
    0400020000000000 0100000000000000 09000000 01000000`;
  const narrow = "00000200 07000000 02000000 00000000 02000000 41000000 04000200 01000000 09000000 01000000";
  expect(toHex(encodeParameters(FIELDS, VALUES, { wide: true }))).toBe(toHex(fromHex(wide)));
  expect(toHex(encodeParameters(FIELDS, VALUES, { wide: false }))).toBe(toHex(fromHex(narrow)));
});

test("a count that comes after its array is checked too, and a null pointer's only when strict", () => {
  const { first, ...rest } = FIELDS;
  const decode = (hex, strict) => decodeParameters(rest, fromHex(hex), { wide: false, strict }).values;
  expect(() => decode("04000200 01000000 09000000 02000000", false)).toThrow("data counts 1, but count is 2");
  expect(decode("00000000 02000000", false)).toEqual({ data: null, count: 2 });
  expect(() => decode("00000000 02000000", true)).toThrow("data is null");
});

test("parameters survive a round trip in both syntaxes, and cut short they are refused", () => {
  const Tailed = structWithTail({ size: u16 }, ["size", 8]);
  const fields = { small: u8, list: array(Gapped, "n"), n: u16, big: unique(u64), tailed: Tailed };
  const list = fc.array(fc.record({ text: fc.option(fc.string()), flag: fc.nat(255) }));
  const parts = fc.record({ small: fc.nat(255), list, big: fc.option(fc.bigInt(0n, 2n ** 64n - 1n)) });
  fc.assert(
    fc.property(parts, fc.nat(20), fc.boolean(), fc.nat(), (parts, size, wide, cut) => {
      const tailed = { size, tail: new Uint8Array(Math.ceil(size / 8) * 8).fill(size) };
      const values = { ...parts, n: parts.list.length, tailed };
      const stub = encodeParameters(fields, values, { wide });
      expect(decodeParameters(fields, stub, { wide, strict: true })).toEqual({ values, end: stub.length });
      expect(() => decodeParameters(fields, stub.subarray(0, cut % stub.length), { wide })).toThrow("past the end");
    }),
  );
});
