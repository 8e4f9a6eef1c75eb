import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex } from "../../../shared/bytes";
import { CHARACTER_RULES, decodePinPolicy, encodePinPolicy, pinProblem } from "../../../shared/cards/pin-policy";
import { ProtocolError } from "../../../shared/wire";

const ANY = {
  minLength: 4,
  maxLength: 127,
  uppercase: "allowed",
  lowercase: "allowed",
  digits: "allowed",
  special: "allowed",
  other: "allowed",
};
const withField = (index, value) => {
  const bytes = Buffer.from(encodePinPolicy(ANY));
  bytes.writeUInt32LE(value, 4 * index);
  return bytes;
};

test("the fields lie as in [MS-TPMVSC] 2.2.2.1", () => {
  expect(decodePinPolicy(fromHex("01000000 06000000 0C000000 01000000 00000000 01000000 02000000 02000000"))).toEqual({
    minLength: 6,
    maxLength: 12,
    uppercase: "required",
    lowercase: "allowed",
    digits: "required",
    special: "disallowed",
    other: "disallowed",
  });
});

test.each([
  ["31 bytes", withField(0, 1).subarray(1)],
  ["33 bytes", Buffer.concat([withField(0, 1), Buffer.of(0)])],
  ["Reserved", withField(0, 0)],
  ["minLength of 3", withField(1, 3)],
  ["minLength of 128", withField(1, 128)],
  ["maxLength of 3", withField(2, 3)],
  ["maxLength of 128", withField(2, 128)],
  ["below its minLength", encodePinPolicy({ ...ANY, minLength: 9, maxLength: 8 })],
  ...["uppercase", "lowercase", "digits", "special", "other"].map((name, i) => [name, withField(3 + i, 3)]),
])("a policy is refused for: %s", (words, bytes) => {
  expect(() => decodePinPolicy(bytes)).toThrow(words);
});

test("a valid policy survives the wire, and any other bytes are refused cleanly", () => {
  const rule = fc.constantFrom(...CHARACTER_RULES);
  const [minLength, maxLength] = [fc.integer({ min: 4, max: 60 }), fc.integer({ min: 60, max: 127 })];
  const policies = fc.record({
    minLength,
    maxLength,
    uppercase: rule,
    lowercase: rule,
    digits: rule,
    special: rule,
    other: rule,
  });
  fc.assert(fc.property(policies, (policy) => void expect(decodePinPolicy(encodePinPolicy(policy))).toEqual(policy)));
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 30, maxLength: 34 }),
      (bytes) => void expect(() => decodePinPolicy(bytes)).toThrow(ProtocolError),
    ),
  );
});

test.each([
  ["uppercase", "AZAZ"],
  ["lowercase", "azaz"],
  ["digits", "0909"],
  ["special", " /:@[`{~"],
  ["other", "\x00\x1f\x7f\x80\xff"],
])("the class %s holds its own characters and no others", (name, characters) => {
  const pin = Buffer.from(characters, "latin1");
  for (const other of ["uppercase", "lowercase", "digits", "special", "other"]) {
    expect(pinProblem(pin, { ...ANY, [other]: "required" }) === null).toBe(other === name);
    expect(pinProblem(pin, { ...ANY, [other]: "disallowed" }) === null).toBe(other !== name);
  }
});

test("both lengths are inclusive", () => {
  const fits = (length) => pinProblem(Buffer.alloc(length, "1"), { ...ANY, minLength: 6, maxLength: 8 }) === null;
  expect([5, 6, 8, 9].map(fits)).toEqual([false, true, true, false]);
});
