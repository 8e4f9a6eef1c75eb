import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { array, bytes, narrowString, wideString } from "../../../shared/ndr/arrays";
import { NdrError } from "../../../shared/ndr/error";
import { deserialize, serialize } from "../../../shared/ndr/serialization";
import { fixedBytes, range, struct, u32, unique, uuid } from "../../../shared/ndr/types";
import { anyU32, damaged } from "../../support/arbitraries";

const Blob = struct({ count: range(0, 16), data: unique(bytes("count")) });
const Named = struct({ name: unique(wideString) });
const Item = struct({ name: unique(narrowString), tag: fixedBytes(3), id: unique(uuid) });
const Nested = struct({ count: u32, items: unique(array(Item, "count")), blob: Blob, wide: unique(wideString) });

const packet = (body) => {
  const bytes = fromHex(`01 10 0800 cccccccc 00000000 00000000 ${body}`);
  bytes[8] = bytes.length - 16;
  return bytes;
};

test("a value follows the two headers of MS-RPCE 2.2.6, padded to 8 bytes", () => {
  expect(toHex(serialize(struct({ scope: u32 }), { scope: 2 }))).toBe(
    "01100800CCCCCCCC08000000000000000200000000000000",
  );
});

test("a target's own targets come before the next target of its parent", () => {
  const Outer = struct({ first: unique(Blob), second: unique(u32) });
  const value = { first: { count: 1, data: fromHex("AA") }, second: 7 };
  const wire = packet("00000200 04000200  01000000 08000200  01000000 AA000000  07000000 00000000");
  expect(serialize(Outer, value)).toEqual(wire);
  expect(deserialize(Outer, wire).value).toEqual(value);
});

test("a UUID's first three parts are little-endian", () => {
  // The NDR transfer syntax, as every DCE/RPC bind carries it.
  const wire = packet("045d888a eb1c c911 9fe808002b104860");
  expect(deserialize(struct({ id: uuid }), wire).value.id).toBe("8a885d04-1ceb-11c9-9fe8-08002b104860");
});

test("a big-endian packet reads like a little-endian one", () => {
  const wire = fromHex("01 00 0800 cccccccc 00000018 00000000  00020000 00000002 00000000 00000002 20AC 0000 00000000");
  const { value, quirks } = deserialize(Named, wire);
  expect([value, [...quirks]]).toEqual([{ name: "€" }, []]);
});

test("each field has the span of its bytes, and a pointer its target's too", () => {
  const fields = [];
  deserialize(
    struct({ blob: Blob, after: u32 }),
    packet("02000000 00000200 09000000 02000000 AABB0000 00000000"),
    fields,
  );
  expect(fields[0].children.map(({ name, spans }) => [name, spans])).toEqual([
    ["count", [{ start: 16, end: 20 }]],
    [
      "data",
      [
        { start: 20, end: 24 },
        { start: 28, end: 34 },
      ],
    ],
  ]);
  expect(fields[1]).toMatchObject({ name: "after", value: 9, spans: [{ start: 24, end: 28 }] });
});

test.each([
  ["a count out of range", Blob, "11000000 00000200", "count is 17, outside its range of 0 to 16 (at byte 16)"],
  [
    "an array that disagrees with its count",
    Blob,
    "01000000 00000200 ffffffff",
    "data counts 4294967295, but count is 1 (at byte 24)",
  ],
  [
    "an array past the end",
    Blob,
    "08000000 00000200 08000000 AABB",
    "data runs past the end of the packet (at byte 28)",
  ],
  [
    "a huge array in a small packet",
    Nested,
    "ffffff7f 00000200 00000000 00000000 00000000 ffffff7f",
    "items runs past the end",
  ],
  ["a huge string", Named, "00000200 ffffffff 00000000 ffffffff", "name is longer than 32768 characters"],
  [
    "a string longer than its room",
    Named,
    "00000200 01000000 00000000 02000000",
    "name holds 2 characters, and has room for 1",
  ],
  ["a string with an offset", Named, "00000200 01000000 01000000 01000000", "name starts at offset 1"],
])("%s is refused by name", (_, type, body, message) => {
  expect(() => deserialize(type, packet(body))).toThrow(message);
});

test.each([
  ["02100800cccccccc0000000000000000", "has version 2"],
  ["01110800cccccccc0000000000000000", "no known byte order"],
  ["01100900cccccccc0000000000000000", "does not have length 8"],
  ["01100800", "runs past the end"],
])("the header %s is refused", (header, message) => {
  expect(() => deserialize(u32, fromHex(header))).toThrow(message);
});

test.each([
  [Blob, { count: 17, data: null }, "outside its range"],
  [Blob, { count: 2, data: fromHex("AA") }, "data counts 1, but count is 2"],
  [struct({ n: u32 }), { n: -1 }, "n is -1"],
  [Item, { name: "€", tag: fromHex(""), id: null }, "name is 8364"],
  [Item, { name: null, tag: fromHex("01020304"), id: null }, "has room for 3"],
  [Item, { name: null, tag: fromHex(""), id: "nonsense" }, "id is not a UUID"],
])("a value that breaks its declaration is not written (%#)", (type, value, message) => {
  expect(() => serialize(type, value)).toThrow(message);
});

const units = (max) => fc.array(fc.integer({ min: 1, max })).map((codes) => String.fromCharCode(...codes));
const items = fc.array(
  fc.record({
    name: fc.option(units(0xff)),
    tag: fc.uint8Array({ minLength: 3, maxLength: 3 }),
    id: fc.option(fc.uuid()),
  }),
);
const nested = fc
  .tuple(fc.option(items), anyU32, fc.uint8Array({ maxLength: 16 }), fc.option(units(0xffff)))
  .map(([items, count, data, wide]) => ({
    count: items?.length ?? count,
    items,
    blob: { count: data.length, data },
    wide,
  }));

test("any value reads back as it was written, with no quirk", () => {
  fc.assert(
    fc.property(nested, (value) => {
      const read = deserialize(Nested, serialize(Nested, value));
      expect(read.value).toEqual(value);
      expect(read.quirks.size).toBe(0);
    }),
  );
});

test("a damaged packet decodes or fails with an NdrError", () => {
  const packets = nested.chain((value) => damaged(serialize(Nested, value)));
  fc.assert(
    fc.property(packets, (wire) => {
      try {
        expect(deserialize(Nested, wire, []).end).toBeLessThanOrEqual(wire.length);
      } catch (error) {
        expect(error).toBeInstanceOf(NdrError);
      }
    }),
    { numRuns: 1000 },
  );
});
