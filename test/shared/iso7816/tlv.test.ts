import fc from "fast-check";
import { expect, test } from "vitest";
import { concatBytes, fromHex, toHex } from "../../../shared/bytes";
import { findTlv, parseTlvs, tlv } from "../../../shared/iso7816/tlv";
import { ProtocolError } from "../../../shared/wire";

test("lengths take the shortest form of ISO 7816-4", () => {
  const header = (length) => toHex(tlv(0x7f49, new Uint8Array(length)).subarray(0, -length));
  expect([127, 128, 255, 256, 65536].map(header)).toEqual([
    "7F497F",
    "7F498180",
    "7F4981FF",
    "7F49820100",
    "7F4983010000",
  ]);
});

test("a path finds a nested value", () => {
  const bytes = fromHex("5FC105 01 AA  7F49 81 06 81 01 BB 82 01 03");
  expect([[0x7f49, 0x82], [0x5fc105], [0x7f49, 0x86], [0x30, 0x02]].map((path) => findTlv(bytes, path))).toEqual([
    fromHex("03"),
    fromHex("AA"),
    undefined,
    undefined,
  ]);
});

test.each([
  ["3002AA", "is cut short"],
  ["3084FFFFFFFF", "is cut short"],
  ["3080", "length of an unknown form"],
  ["5F81810100", "tag of more than 3 bytes"],
])("%s is refused", (hex, message) => expect(() => parseTlvs(fromHex(hex))).toThrow(message));

test("any objects read back as written, and any bytes parse whole or are refused", () => {
  const objects = fc.array(
    fc.record({
      tag: fc.constantFrom(0x04, 0xa0, 0x5f2f, 0x5fc102),
      value: fc.uint8Array({ maxLength: 300, size: "max" }),
    }),
  );
  fc.assert(
    fc.property(objects, fc.uint8Array(), (written, noise) => {
      expect(parseTlvs(concatBytes(...written.map(({ tag, value }) => tlv(tag, value))))).toMatchObject(written);
      try {
        expect(concatBytes(...parseTlvs(noise).map(({ whole }) => whole))).toEqual(noise);
      } catch (error) {
        expect(error).toBeInstanceOf(ProtocolError);
      }
    }),
  );
});
