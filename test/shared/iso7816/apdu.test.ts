import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { parseCommand, statusWordOf } from "../../../shared/iso7816/apdu";
import { statusWordText } from "../../../shared/iso7816/apdu-words";

test.each([
  ["1", "00A40000", "", null, false],
  ["2S", "00B0000010", "", 16, false],
  ["2S with Le 00", "00B0000000", "", 256, false],
  ["3S", "00D6000002AABB", "AABB", null, false],
  ["4S", "00A4040001AA00", "AA", 256, false],
  ["2E", "00B00000000400", "", 1024, true],
  ["2E with Le 0000", "00B00000000000", "", 65536, true],
  ["3E", "00D60000000001AA", "AA", null, true],
  ["4E", "002A9E9A000001AA0102", "AA", 258, true],
])("case %s of ISO 7816-3 is read", (_, hex, data, le, extended) => {
  const command = parseCommand(fromHex(hex));
  expect([toHex(command.data), command.le, command.extended]).toEqual([data, le, extended]);
});

test.each(["00A400", "00A4000002AA", "00A4000001AABBCC", "00A400000000", "00A40000000000AA", "00A40000000001AA00"])(
  "%s fits no case",
  (hex) => expect(parseCommand(fromHex(hex))).toBeNull(),
);

test("whatever parses accounts for every byte", () => {
  const apdus = fc.uint8Array({ max: 4, maxLength: 12, size: "max" });
  fc.assert(
    fc.property(apdus, (bytes) => {
      const command = parseCommand(bytes);
      fc.pre(command !== null);
      const lengths = (Number(command.data.length > 0) + Number(command.le !== null)) * (command.extended ? 2 : 1);
      expect(4 + Number(command.extended) + lengths + command.data.length).toBe(bytes.length);
    }),
  );
});

test("status words are put in words", () => {
  expect(statusWordOf(fromHex("90"))).toBeNull();
  expect(
    ["019000", "63C2", "63C1", "6100", "6C10", "9F17"].map((hex) => statusWordText(statusWordOf(fromHex(hex)))),
  ).toEqual([
    "9000 OK",
    "63C2 2 tries left",
    "63C1 1 try left",
    "6100 256 more bytes",
    "6C10 ask for 16 bytes",
    "9F17",
  ]);
});
