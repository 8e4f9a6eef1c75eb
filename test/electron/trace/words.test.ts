import fc from "fast-check";
import { expect, test } from "vitest";
import { exportCalls } from "../../../electron/trace/export/export-calls";
import { readCalls } from "../../../electron/trace/read-calls";
import { fromHex, toHex } from "../../../shared/bytes";
import { parseCommand } from "../../../shared/iso7816/apdu";
import { ExchangeJoiner } from "../../../shared/iso7816/exchange";
import { Attribute } from "../../../shared/pcsc/attributes";
import { attributeValueWords } from "../../../shared/trace/attribute-words";
import { describeCall } from "../../../shared/trace/describe";
import { parseFeatures } from "../../../shared/trace/features";
import { CODES, cardTalk, flatten, handle, SELECT_GIDS, SELECT_PIV } from "./card-talk";

const CHANGE_81 = "00240081 02 3132";
const FEATURE_REQUEST = 0x313520;

function connected() {
  const talk = cardTalk();
  talk.connect();
  return talk;
}

test("the application is the card's, whichever handle selected it, until a reset", () => {
  const talk = connected();
  talk.connect(2);
  talk.connect(3, "Another reader");
  talk.transmit(SELECT_PIV, "9000");
  talk.transmit(SELECT_GIDS, "6A82");
  expect(talk.transmit(CHANGE_81, "9000", 2).row.summary).toBe("CHANGE PUK → OK");
  expect(talk.transmit(CHANGE_81, "9000", 3).row.summary).toBe("CHANGE PIN 81 → OK");
  talk.begin(CODES.disconnect, { hCard: handle(2), dwDisposition: 1 })();
  expect(talk.transmit(CHANGE_81, "9000").row.summary).toBe("CHANGE PIN 81 → OK");
});

test("every part of a chained exchange shows the whole of it", () => {
  const talk = connected();
  talk.transmit("10470000 03 AC0380", "9000");
  expect(talk.transmit("00470000 02 0107 00", "7F4905 6104").exchange.growing).toBe(true);
  talk.transmit("00C0000000", "6C05");
  talk.transmit("00C0000005", "8203010001 9000");
  for (const id of [2, 3, 4, 5]) {
    const { exchange } = talk.detail(id);
    expect(exchange.calls.map((call) => call.id)).toEqual([2, 3, 4, 5]);
    expect([exchange.command.hex, exchange.response.hex]).toEqual(["0047000005AC0380010700", "7F490582030100019000"]);
    expect(flatten(exchange.response.fields)[2]).toMatchObject({
      name: "82 Public exponent",
      value: "65537 (01 00 01)",
    });
    expect(exchange.growing).toBe(false);
  }
  const withoutFirst = describeCall(talk.store.get(5), (id) => (id > 2 ? talk.store.get(id) : undefined));
  expect(withoutFirst.exchange).toMatchObject({ partsMissing: true, calls: [], command: { hex: "00C0000005" } });
});

test("6Cxx joins a command with its repeat, and another command ends an exchange", () => {
  const talk = connected();
  talk.transmit("00B0000000", "6C02");
  const { row, exchange } = talk.transmit("00B0000002", "AABB 9000");
  expect([row.summary, exchange.command.hex]).toEqual(["READ BINARY at 0, again → OK, 2 bytes", "00B0000002"]);
  talk.transmit("00CA006600", "6110");
  talk.transmit("0084000001", "01 9000");
  expect(talk.transmit("00C0000010", "6985").exchange.calls).toEqual([]);
  expect(talk.detail(4).exchange).toMatchObject({ calls: [], growing: false });
});

test("a card that never stops answering 61xx makes exchanges of bounded length", () => {
  const joiner = new ExchangeJoiner();
  const parts = Array.from({ length: 700 }, (_, id) =>
    joiner.add(id, parseCommand(fromHex("00C0000001")), 0x6101, () => ""),
  );
  expect([parts[0].exchange.ids.length, parts[699].exchange.ids.length]).toEqual([600, 100]);
});

test("data that is cut into any pieces is joined again, and stays masked if it was", () => {
  const pieces = fc.array(fc.uint8Array({ minLength: 1, maxLength: 255, size: "max" }), { minLength: 2, maxLength: 4 });
  fc.assert(
    fc.property(pieces, pieces, fc.boolean(), (sent, got, secret) => {
      const talk = connected();
      for (const [i, piece] of sent.entries()) {
        const last = i === sent.length - 1;
        talk.transmit(
          Uint8Array.of(last ? 0 : 0x10, secret ? 0x87 : 0x88, 0, 0, piece.length, ...piece),
          last ? "6100" : "9000",
        );
      }
      for (const [i, piece] of got.entries())
        talk.transmit("00C0000000", toHex(piece) + (i < got.length - 1 ? "6100" : "9000"));
      const { command, response } = talk.detail(2).exchange;
      const whole = (parts) => toHex(Buffer.concat(parts).map((byte) => (secret ? 0x2a : byte)));
      const { data, dataOffset } = parseCommand(fromHex(command.hex));
      expect([toHex(data), response.hex]).toEqual([whole(sent), `${whole(got)}9000`]);
      expect(command.masked).toEqual(secret ? [{ start: dataOffset, end: dataOffset + data.length }] : []);
      expect(response.masked).toEqual(secret ? [{ start: 0, end: response.hex.length / 2 - 2 }] : []);
    }),
    { numRuns: 25 },
  );
});

test("a Control is named by its feature once the reader has listed them", () => {
  const talk = connected();
  expect(talk.control(0x42330006, "00", "9000").row.summary).toBe("0x42330006 → 2 bytes");
  const { row, reply } = talk.control(FEATURE_REQUEST, "", "060442330006 120442330012");
  expect(row.summary).toBe("GET_FEATURE_REQUEST → VERIFY_PIN_DIRECT, GET_TLV_PROPERTIES");
  const [{ start, end }] = flatten(reply.fields).find(({ name }) => name === "GET_TLV_PROPERTIES").spans;
  expect(reply.hex.slice(2 * start, 2 * end)).toBe("120442330012");
  expect(talk.control(0x42330006, "00", "63C1").row).toMatchObject({
    summary: "VERIFY_PIN_DIRECT → wrong, 1 try left (63C1)",
    result: "Wrong PIN",
  });
  expect(talk.control(0x42330006, "00", "6401").row.summary).toContain("cancelled on the PIN pad");
});

test.each([
  ["VENDOR_NAME", "41434D4500", '"ACME"'],
  ["VENDOR_IFD_VERSION", "03000201", "1.2 build 3"],
  ["CHANNEL_ID", "01002000", "USB channel 1"],
  ["DEFAULT_CLK", "A00F0000", "4000 kHz"],
  ["CURRENT_PROTOCOL_TYPE", "02", "T=1"],
  ["DEVICE_FRIENDLY_NAME_W", "5200E9000000", '"Ré"'],
  ["ESC_RESET", "0102", "2 bytes"],
])("the attribute %s with the value %s reads %s", (name, hex, words) => {
  const pbAttr = fromHex(hex);
  const finish = connected().begin(CODES.getAttrib, { hCard: handle(1), dwAttrId: Attribute[name] });
  expect(finish({ cbAttrLen: pbAttr.length, pbAttr }).row.summary).toBe(`${name} → ${words}`);
});

test("any attribute value and any feature list is read or left alone", () => {
  fc.assert(
    fc.property(fc.constantFrom(...Object.values(Attribute)), fc.uint8Array(), (id, bytes) => {
      expect(attributeValueWords(id, bytes) ?? "").not.toMatch(/undefined|NaN/);
      expect([undefined, bytes.length / 6]).toContain(parseFeatures({ bytes, masked: [] })?.length);
    }),
  );
});

test("each state flag is explained at its byte", () => {
  const state = { dwCurrentState: 0, dwEventState: 0x30122, cbAtr: 0, rgbAtr: new Uint8Array(36) };
  const { reply } = connected().begin(CODES.wait, {})({ cReaders: 1, rgReaderStates: [state] });
  const { children } = flatten(reply.fields).find(({ name }) => name === "dwEventState");
  expect(children.map(({ name, spans: [{ start, end }] }) => [name, reply.hex.slice(2 * start, 2 * end)])).toEqual([
    ["CHANGED", "22"],
    ["PRESENT", "22"],
    ["INUSE", "01"],
    ["Count", "0300"],
  ]);
});

test("a refusal by policy names its rule", () => {
  const finish = connected().send("00E40000");
  const { row } = finish({ ReturnCode: 0x8010006a }, [
    'Refused by policy, rule "Read only": it would change the card.',
  ]);
  expect(row).toMatchObject({
    result: "Refused by policy",
    tone: "error",
    summary: 'DELETE FILE → refused by policy, rule "Read only": it would change the card',
  });
});

test("a trace file and an exported trace read as the live calls did", async () => {
  const talk = connected();
  talk.connect(2);
  const blocked = talk.send(CHANGE_81, 2);
  talk.transmit(SELECT_PIV, "6102");
  talk.transmit("00C0000002", "6100 9000");
  expect(blocked(talk.answer("9000")).row.summary).toBe("CHANGE PUK → OK");
  talk.control(FEATURE_REQUEST, "", "060442330006");
  talk.control(0x42330006, "00", "6400");
  const exported = [...exportCalls("trace", talk.records(), talk.store.connections.values())].join("");
  for (const file of [talk.file(), exported]) {
    const { calls } = await readCalls([Buffer.from(file)]);
    expect(calls.map((call) => describeCall(call, (id) => calls[id - 1]))).toEqual(
      calls.map(({ id }) => talk.detail(id)),
    );
  }
});
