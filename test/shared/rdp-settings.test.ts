import fc from "fast-check";
import { expect, test } from "vitest";
import { rdpFileText } from "../../electron/console/hosts/rdp-file";
import { UserError } from "../../shared/errors";
import { parseRdpSettings } from "../../shared/rdp-settings";

const parse = (...lines) => parseRdpSettings(lines.join("\r\n"));

test.each([
  ["desk", "", "desk"],
  ["desk", "3390", "desk:3390"],
  ["desk:4000", "3389", "desk:4000"],
  ["::1", "3390", "[::1]:3390"],
  ["[::1]", "3390", "[::1]:3390"],
  ["[::1]:4000", "3390", "[::1]:4000"],
])("the address %s with the server port %j is %s", (address, port, expected) => {
  expect(parse(`full address:s:${address}`, `server port:i:${port}`).address).toBe(expected);
});

test.each([
  ["ann", "CORP\\ann"],
  ["OTHER\\ann", "OTHER\\ann"],
  ["ann@corp.test", "ann@corp.test"],
  ["@@BkS7fDqPz3", ""],
  ["", ""],
])("the user %j in the domain CORP is %j", (user, expected) => {
  expect(parse("full address:s:desk", `username:s:${user}`, "domain:s:CORP").user).toBe(expected);
});

test("a gateway counts unless its usage method says not to use one", () => {
  const gateways = ["", 0, 1, 2, 4].map(
    (method) => parse("full address:s:desk", "gatewayhostname:s:gate", `gatewayusagemethod:i:${method}`).gateway,
  );
  expect(gateways).toEqual(["gate", "", "gate", "gate", ""]);
});

test("case, spaces and stray lines do no harm, and no password comes out", () => {
  const text = ["  Full Address : S : desk ", "", "hello", "password 51:b:0100D08C", "ClearTextPassword:s:hunter2"];
  expect(parse(...text, "audiomode:i:0\0")).toEqual({
    address: "desk",
    user: "",
    gateway: "",
    smartCards: true,
    hasPassword: true,
    ignored: ["audiomode"],
    unreadable: [3],
  });
});

test("what is ambiguous is refused with its line", () => {
  expect(() => parse("full address:s:a", "full address:s:b")).toThrow(/Line 2 .* second, different/);
  expect(() => parse("full address:s:a", "username:s:J\ufffdrg")).toThrow(/Line 2 .* neither UTF-8 nor UTF-16/);
});

test("any text gives settings or a sentence, and other settings never change the host", () => {
  const other = fc.dictionary(fc.stringMatching(/^x[a-z ]{0,12}$/), fc.oneof(fc.nat(), fc.string()));
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), fc.domain(), other, (noise, address, settings) => {
      try {
        parseRdpSettings(noise);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
      expect(parseRdpSettings(rdpFileText({ ...settings, "full address": address })).address).toBe(address);
    }),
  );
});
