import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress, parseAddress } from "../../../electron/net/address";
import { UserError } from "../../../shared/errors";

test.each([
  ["ts01", "ts01:3389"],
  ["\uFEFF TS01.Example.com:3390\r\n", "ts01.example.com:3390"],
  ["büro.example", "xn--bro-hoa.example:3389"],
  ["192.0.2.1:1", "192.0.2.1:1"],
  ["::1", "[::1]:3389"],
  ["[2001:DB8:0::1]:65535", "[2001:db8::1]:65535"],
  ["[fe80::1%eth0]", "[fe80::1%eth0]:3389"],
])("%j is %s", (text, formatted) => {
  expect(formatAddress(parseAddress(text, 3389))).toBe(formatted);
});

test.each([
  "",
  "rdp://ts01",
  "ts01:",
  "ts01:0",
  "ts01:65536",
  "ts01:x",
  ":3389",
  "a b",
  "-f",
  "a..b",
  "10.1",
  "1.2.3.256",
  "[ts01]",
  "a:1:2",
  "a\nb",
])("%j is refused", (text) => {
  expect(() => parseAddress(text, 3389)).toThrow(UserError);
});

test("an address to listen on needs a port, which may be 0", () => {
  expect(parseAddress("127.0.0.1:0")).toEqual({ host: "127.0.0.1", port: 0 });
  expect(() => parseAddress("127.0.0.1")).toThrow("it has no port");
});

test("any text is refused, or reads the same once formatted", () => {
  const text = fc.oneof(fc.string(), fc.domain(), fc.ipV4(), fc.ipV6(), fc.stringMatching(/^[[\]:.%0-9a-f]{1,12}$/));
  const property = fc.property(text, (candidate) => {
    let address: unknown;
    try {
      address = parseAddress(candidate, 3389);
    } catch (error) {
      return error instanceof UserError;
    }
    expect(parseAddress(formatAddress(address))).toEqual(address);
  });
  fc.assert(property, { numRuns: 1000 });
});
