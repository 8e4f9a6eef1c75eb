import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { recordLine } from "../../../electron/trace/file-format";
import { TraceStore } from "../../../electron/trace/store";
import { concatBytes, fromHex, toHex } from "../../../shared/bytes";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { describeCall } from "../../../shared/trace/describe";

const SECRET = "3731383239333430";
const [CONNECT, TRANSMIT, CONTROL, SET_ATTRIB] = [0x900b0, 0x900d0, 0x900d4, 0x900dc].map(ioctlByCode);
const handle = (id) => ({ Context: { cbContext: 0, pbContext: null }, cbHandle: 1, pbHandle: Uint8Array.of(id) });
const filled = (type, fields) => ({ ...type.zero(), ...fields });

function transmitCall(apdu, card = 1, dwProtocol = 2) {
  const ioSendPci = { dwProtocol, cbExtraBytes: 0, pbExtraBytes: null };
  return encodeCall(
    TRANSMIT,
    filled(TRANSMIT.call, { hCard: handle(card), ioSendPci, cbSendLength: apdu.length, pbSendBuffer: apdu }),
  );
}

const transmitReturn = (response) =>
  encodeReturn(TRANSMIT, filled(TRANSMIT.returned, { cbRecvLength: response.length, pbRecvBuffer: response }));

function tracing() {
  const store = new TraceStore();
  const tracer = store.openConnection({ label: "host", kind: "relay" });
  let written = "";
  store.changed.on((record) => {
    written += recordLine(record) + JSON.stringify(describeCall(record));
  });
  const exchange = (code, input, output) => {
    tracer.begin({ ioControlCode: code, outputBufferLength: 2048, input }).finish({ ioStatus: 0, output });
    store.catchUp();
  };
  for (const card of [1, 2]) {
    exchange(
      CONNECT.code,
      encodeCall(CONNECT, CONNECT.call.zero()),
      encodeReturn(CONNECT, filled(CONNECT.returned, { hCard: handle(card) })),
    );
  }
  return {
    exchange,
    transmit: (command, response, ...rest) =>
      exchange(TRANSMIT.code, transmitCall(fromHex(command), ...rest), transmitReturn(fromHex(response))),
    last: () => describeCall(store.get(store.lastId)),
    /** Whether the file or the console would show these bytes. */
    shows: (hex) => written.replaceAll(" ", "").toUpperCase().includes(hex),
  };
}

describe("a command's data is masked in", () => {
  test.each([
    ["VERIFY", `00200080 08 ${SECRET}`],
    ["VERIFY with extended lengths", `00200080 000008 ${SECRET}`],
    ["VERIFY on another channel, chained", `11200080 08 ${SECRET}`],
    ["VERIFY with a wrong Lc", `00200080 04 ${SECRET}`],
    ["CHANGE REFERENCE DATA", `00240080 10 ${SECRET}${SECRET}`],
    ["RESET RETRY COUNTER", `002C0080 10 ${SECRET}${SECRET}`],
    ["PUT DATA, which imports keys", `00DB3FFF 08 ${SECRET}`],
    ["Yubico's IMPORT KEY", `00FE079A 08 ${SECRET}`],
    ["Yubico's SET MANAGEMENT KEY", `00FFFFFF 0B 039B08${SECRET}`],
    ["a proprietary class that reuses a harmless instruction", `B0440000 08 ${SECRET}`],
    ["ENVELOPE", `00C20000 0D 0020008008${SECRET}`],
    ["ENCIPHER", `002A8680 08 ${SECRET}`],
    ["a contactless reader's LOAD KEYS", `FF820000 08 ${SECRET}`],
  ])("%s", (_, command) => {
    const trace = tracing();
    trace.transmit(command, "63C2");
    expect(trace.shows(SECRET.slice(2, 12))).toBe(false);
    expect(trace.shows(command.slice(0, 8))).toBe(true);
    expect(trace.last().row.summary).toContain("2 tries left (63C2)");
  });
});

test.each([
  ["DECIPHER", "002A8086 01 00 00"],
  ["GENERAL AUTHENTICATE", "0087079D 01 7C 00"],
  ["GET DATA of PIV's printed information", "00CB3FFF 05 5C035FC109 00"],
  ["the same with a long length", "00CB3FFF 06 5C81035FC109 00"],
  ["the same at the end of a chain", "00CB3FFF 02 C109 00"],
  ["GET DATA of PIV's facial image", "00CB3FFF 05 5C035FC108 00"],
  ["GET DATA in GIDS's file for the user alone", "00CBA013 04 5C02DF21 00"],
  ["a proprietary command", "80420000 01 00"],
])("the response to %s is masked, and so is the rest that GET RESPONSE fetches", (_, command) => {
  const trace = tracing();
  trace.transmit(command, `${SECRET}6108`);
  trace.transmit("00C0000008", `${SECRET}6108`);
  trace.transmit("00C0000008", `${SECRET}9000`);
  expect(trace.shows(SECRET)).toBe(false);
  expect(trace.last().row.summary).toMatch(/^GET RESPONSE for .* → OK, 8 bytes$/);
});

test.each([
  [`0020008008${SECRET}`, "63C2", "Wrong PIN", "error"],
  ["00200080", "63C2", "Success", "ok"],
  [`0020008008${SECRET}`, "6983", "Blocked", "error"],
  ["00A4040001AA", "6A82", "Card refused", "notice"],
  ["00B0000000", "6C10", "Success", "ok"],
])("the card's answer to %s is still judged: %s is %s", (command, response, result, tone) => {
  const trace = tracing();
  trace.transmit(command, response);
  expect(trace.last().row).toMatchObject({ result, tone, returnCode: 0 });
});

test("a harmless exchange is shown whole, through GET RESPONSE", () => {
  const trace = tracing();
  trace.transmit("00CB3FFF 05 5C035FC105 00", "538201026108");
  trace.transmit("00C0000008", "CAFEF00D9000");
  expect(["5C035FC105", "53820102", "CAFEF00D"].map(trace.shows)).toEqual([true, true, true]);
});

test("GET RESPONSE on one handle does not reveal another handle's secret", () => {
  const trace = tracing();
  trace.transmit("00B0000000", "6108", 2);
  trace.transmit("002A8086 01 00", "6108", 1);
  trace.transmit("00C0000008", `${SECRET}9000`, 2);
  expect(trace.shows(SECRET)).toBe(false);
});

test("the raw protocol is masked whole", () => {
  const trace = tracing();
  trace.transmit(`00A40000 08 ${SECRET}`, `${SECRET}9000`, 1, 0x10000);
  expect(trace.shows(SECRET)).toBe(false);
});

test("a reader control shows only a feature list or a status word", () => {
  const trace = tracing();
  const control = (dwControlCode, input, output) =>
    trace.exchange(
      CONTROL.code,
      encodeCall(
        CONTROL,
        filled(CONTROL.call, { dwControlCode, cbInBufferSize: input.length / 2, pvInBuffer: fromHex(input) }),
      ),
      encodeReturn(
        CONTROL,
        filled(CONTROL.returned, { cbOutBufferSize: output.length / 2, pvOutBuffer: fromHex(output) }),
      ),
    );
  control(0x42330006, SECRET, "63C1");
  control(0x3136b0, "", SECRET);
  control(0x313520, "", "060442330006");
  expect([SECRET, "63C1", "060442330006"].map(trace.shows)).toEqual([false, true, true]);
});

test("an attribute's new value is masked", () => {
  const trace = tracing();
  const input = encodeCall(SET_ATTRIB, filled(SET_ATTRIB.call, { cbAttrLen: 8, pbAttr: fromHex(SECRET) }));
  trace.exchange(SET_ATTRIB.code, input, encodeReturn(SET_ATTRIB, { ReturnCode: 0 }));
  expect(trace.shows(SECRET)).toBe(false);
});

test("raw bytes are masked where the secret cannot be found: unknown, cut short, or left in the padding", () => {
  const trace = tracing();
  const verify = transmitCall(fromHex(`0020008009${SECRET}00`));
  trace.exchange(0x90fff, verify, transmitReturn(fromHex(SECRET)));
  trace.exchange(TRANSMIT.code, verify.subarray(0, -9), transmitReturn(fromHex(`${SECRET}9000`)));
  expect(trace.last().call.error).toContain("pbSendBuffer runs past the end");
  trace.exchange(TRANSMIT.code, concatBytes(transmitCall(fromHex("00B00000")), fromHex(SECRET)), fromHex(SECRET));
  expect(trace.shows(SECRET)).toBe(false);
});

test("masking leaves the packet that goes to the card as it was", () => {
  const input = Buffer.from(transmitCall(fromHex(`0020008008${SECRET}`)));
  tracing().exchange(TRANSMIT.code, input, transmitReturn(fromHex("9000")));
  expect(toHex(input)).toContain(SECRET);
});

test("no PIN command shows its data, whatever its class, parameters and length byte", () => {
  const header = fc.tuple(
    fc.nat(255),
    fc.constantFrom(0x20, 0x21, 0x24, 0x25, 0x2c, 0x2d),
    fc.nat(255),
    fc.nat(255),
    fc.oneof(fc.constant(8), fc.nat(255)),
  );
  fc.assert(
    fc.property(header, (bytes) => {
      const trace = tracing();
      trace.transmit(toHex(Uint8Array.from(bytes)) + SECRET, "9000");
      return !trace.shows(SECRET.slice(4, 14));
    }),
  );
});
