import fc from "fast-check";
import { gzipSync, zlibSync } from "fflate";
import { expect, test } from "vitest";
import { concatBytes, fromHex, toHex } from "../../../shared/bytes";
import { certificateSubject } from "../../../shared/iso7816/certificate-subject";
import { describeExchange } from "../../../shared/iso7816/describe-apdu";
import { parseTlvs, tlv } from "../../../shared/iso7816/tlv";
import { scanTlvs } from "../../../shared/iso7816/tlv-scan";

const flatten = (fields) => fields.flatMap((field) => [field, ...flatten(field.children)]);
const described = (command, response, application = null) =>
  describeExchange(fromHex(command), response && fromHex(response), application);

// From SP 800-73-4 part 2 and its appendix A, GIDS section 12, and ISO 7816-4 section 11.
test.each([
  ["piv", "00200080 08 313233343536FFFF", "63C2", "VERIFY PIN → wrong, 2 tries left (63C2)", "error"],
  ["piv", "00200080", "63C1", "VERIFY PIN status → not verified, 1 try left (63C1)", "ok"],
  ["piv", "00200000", "9000", "VERIFY global PIN status → verified", "ok"],
  ["piv", "0020FF80", "9000", "VERIFY to log off PIN → OK", "ok"],
  ["gids", "00200082", "9000", "VERIFY to log off → OK", "ok"],
  ["other", "00200082 01 31", "63C0", "VERIFY PIN 82 → wrong, no tries left (63C0)", "error"],
  ["piv", "002C0080 02 3132", "63C1", "UNBLOCK PIN with the PUK → wrong PUK, 1 try left (63C1)", "error"],
  ["piv", "002C0080 02 3132", "6983", "UNBLOCK PIN with the PUK → PUK blocked (6983)", "error"],
  ["piv", "00240080 02 3132", "6A80", "CHANGE PIN → the new value is not acceptable (6A80)", "notice"],
  [null, "00CB3FFF 05 5C035FC10A", "6A82", "GET DATA certificate 9C (signature) → no such object (6A82)", "notice"],
  ["piv", "0047009E 05 AC03800111", "9000", "GENERATE KEY PAIR key 9E (card authentication), P-256 → OK", "ok"],
  ["piv", "00FD0000", "0504039000", "GET VERSION → OK, version 5.4.3", "ok"],
  ["piv", "00FE079A 01 00", "9000", "IMPORT KEY key 9A (authentication), RSA 2048 → OK", "ok"],
  ["other", "00FE0000", "9000", "TERMINATE CARD USAGE → OK", "ok"],
  [
    "gids",
    "002241B8 06 800187 840182",
    "9000",
    "SET SECURITY ENVIRONMENT for deciphering, key 82, RSA 2048 OAEP → OK",
    "ok",
  ],
  ["gids", "002A9E9A 01 00", "6982", "SIGN, 1 byte → needs the PIN (6982)", "notice"],
  ["gids", "00CBA013 04 5C02DF21", "6A88", "GET DATA object DF21 in file A013 → no such object (6A88)", "notice"],
  [null, "00A40800 04 50154401", "6A82", "SELECT path 5015/4401 → no such file (6A82)", "notice"],
  [null, "00B0811000", "6C20", "READ BINARY short file 1 at 16 → ask for 32 bytes (6C20)", "ok"],
  [null, "00B2020C00", "6A83", "READ RECORD 2 of short file 1 → record not found (6A83)", "notice"],
  [null, "80420102", "9F17", "80 42 01 02 → unknown status (9F17)", "ok"],
  [null, "00A404", "90", "3 bytes → 1 byte", "ok"],
])("in %s, %s answered by %s reads %j", (application, command, response, line, tone) => {
  expect(described(command, response, application)).toMatchObject({ line, tone });
});

test("only a SELECT that is accepted, on the basic channel, changes the application", () => {
  const select = (cla, status) => described(`${cla}A40400 05 A000000308`, status, "gids").application;
  expect([select("00", "9000"), select("00", "6111"), select("00", "6A82"), select("01", "9000")]).toEqual([
    "piv",
    "piv",
    "gids",
    "gids",
  ]);
});

test("fields and objects are named, and point at their bytes", () => {
  const [command, response] = ["00CB3FFF 03 5C017E 00", "7E12 4F0BA000000308000010000100 5F2F026010 9000"];
  const { commandFields, responseFields } = described(command, response, "piv");
  const table = (fields, hex) =>
    flatten(fields).map(({ name, value, spans: [{ start, end }] }) => [
      name,
      value,
      toHex(fromHex(hex).slice(start, end)),
    ]);
  expect(table(commandFields, command)).toEqual([
    ["CLA", "interindustry (00)", "00"],
    ["INS", "GET DATA (CB)", "CB"],
    ["P1 P2", "file 3FFF (current application)", "3FFF"],
    ["Lc", "3 bytes", "03"],
    ["Data", "3 bytes", "5C017E"],
    ["5C Tag list", "discovery object (7E)", "5C017E"],
    ["Le", "up to 256 bytes", "00"],
  ]);
  expect(table(responseFields, response).slice(2)).toEqual([
    ["4F Application identifier", "PIV (A0 00 00 03 08 00 00 10 00 01 00)", "4F0BA000000308000010000100"],
    ["5F2F PIN usage policy", "PIN or global PIN, PIN first (60 10)", "5F2F026010"],
    ["Status", "OK (9000)", "9000"],
  ]);
});

test("a PIN is not repeated, even when it is given in the clear", () => {
  expect(JSON.stringify(described("00200080 08 313233343536FFFF", "9000"))).not.toMatch(/31 ?32|1234/);
});

const applications = fc.constantFrom("piv", "gids", "other", null);
const tags = fc.constantFrom(0x53, 0x5c, 0x62, 0x70, 0x7c, 0x80, 0x84, 0x4f, 0x7f49, 0x7f71, 0xac, 0xdf1f, 0xdf23);
const { objects } = fc.letrec((tie) => ({
  objects: fc
    .array(fc.tuple(tags, fc.oneof({ maxDepth: 3 }, fc.uint8Array({ maxLength: 30 }), tie("objects"))), {
      maxLength: 3,
    })
    .map((list) => concatBytes(...list.map(([tag, value]) => tlv(tag, value)))),
}));
const data = fc.oneof(objects, fc.uint8Array({ maxLength: 60 }));
const headers = fc.tuple(fc.constantFrom(0, 0, 0x10, 0x80, 0xff), fc.nat(255), fc.nat(255), fc.nat(255));
const commands = fc.tuple(headers, data).map(([head, body]) => {
  const kept = body.subarray(0, 255);
  return Uint8Array.of(...head, kept.length, ...kept);
});

test("any bytes are described, by fields that cover them once and hold their children", () => {
  function expectTiles(fields, start, end) {
    const edges = [start, ...fields.flatMap(({ spans: [span] }) => [span.start, span.end]), end];
    for (let i = 0; i < edges.length; i += 2) expect(edges[i]).toBe(edges[i + 1]);
    for (const { spans, children } of flatten(fields)) {
      for (const child of children)
        expect(child.spans[0].start >= spans[0].start && child.spans[0].end <= spans[0].end).toBe(true);
    }
  }
  const statuses = fc.constantFrom("9000", "6100", "6A82", "").map(fromHex);
  fc.assert(
    fc.property(
      fc.oneof(commands, fc.uint8Array()),
      data,
      statuses,
      applications,
      (command, body, status, application) => {
        const response = concatBytes(body, status);
        const { line, commandFields, responseFields } = describeExchange(command, response, application);
        expect(line).not.toMatch(/undefined|NaN|null/);
        expectTiles(commandFields, 0, command.length);
        expectTiles(responseFields, 0, response.length);
      },
    ),
    { numRuns: 500 },
  );
});

test("what is masked has no bearing on the words", () => {
  fc.assert(
    fc.property(commands, data, applications, (command, body, application) => {
      fc.pre(command.length > 5 && body.length > 0);
      const response = concatBytes(body, fromHex("9000"));
      const describe = (cover) =>
        describeExchange(
          { bytes: cover(command, 5, command.length), masked: [{ start: 5, end: command.length }] },
          { bytes: cover(response, 0, body.length), masked: [{ start: 0, end: body.length }] },
          application,
        );
      expect(describe((bytes) => bytes)).toEqual(describe((bytes, start, end) => bytes.slice().fill(0x2a, start, end)));
    }),
  );
});

test("the tolerant scan agrees with the strict parser on whole objects", () => {
  fc.assert(
    fc.property(objects, (bytes) => {
      expect(scanTlvs(bytes).map(({ tag, valueStart, end }) => [tag, bytes.subarray(valueStart, end)])).toEqual(
        parseTlvs(bytes).map(({ tag, value }) => [tag, value]),
      );
    }),
  );
});

test("deep nesting and a flood of objects give a tree of bounded size", () => {
  let nested = new Uint8Array(0);
  for (let i = 0; i < 3000; i++) nested = tlv(0x61, nested);
  const flood = concatBytes(...Array(100).fill(tlv(0x61, fromHex("8000".repeat(250)))));
  for (const body of [nested, flood]) {
    const { responseFields } = describeExchange(fromHex("00CA0000"), concatBytes(body, fromHex("9000")));
    expect(flatten(responseFields).length).toBeLessThan(2500);
  }
});

// RFC 5280 4.1, with nothing in the fields that are not read.
const name = (text) => tlv(0x30, tlv(0x31, tlv(0x30, fromHex("0603550403"), tlv(0x0c, Buffer.from(text)))));
const CERTIFICATE = tlv(
  0x30,
  tlv(0x30, fromHex("A003020102 020101 3000"), name("Issuer"), fromHex("3000"), name("Zoë")),
);

test.each([
  ["plain", "piv", tlv(0x53, tlv(0x70, CERTIFICATE), fromHex("710100 FE00"))],
  ["in gzip", "piv", tlv(0x53, tlv(0x70, gzipSync(CERTIFICATE)), fromHex("710101 FE00"))],
  ["in zlib", "gids", tlv(0xdf24, Uint8Array.of(1, 0, CERTIFICATE.length, 0), zlibSync(CERTIFICATE))],
])("a certificate that is %s is named by its subject", (_, application, body) => {
  expect(described("00CB3FFF 02 5C00", `${toHex(body)}9000`, application).certificate).toBe("CN=Zoë");
});

test("a damaged certificate, or a bomb, gives a subject or none", () => {
  expect(certificateSubject(gzipSync(new Uint8Array(5_000_000)))).toBeUndefined();
  fc.assert(
    fc.property(fc.constantFrom(CERTIFICATE, gzipSync(CERTIFICATE)), fc.nat(), fc.nat(255), (stored, at, byte) => {
      const subject = certificateSubject(stored.map((old, i) => (i === at % stored.length ? byte : old)));
      expect(["string", "undefined"]).toContain(typeof subject);
    }),
  );
});
