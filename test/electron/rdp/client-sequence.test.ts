// The client with no screen, fed what xrdp sent to FreeRDP, and licensing messages laid out from MS-RDPELE.
import { constants, createPrivateKey, privateDecrypt, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Rc4 } from "../../../electron/auth/ntlm/rc4";
import { ClientConversation } from "../../../electron/rdp/connect/client-conversation";
import { LicenceClient } from "../../../electron/rdp/connect/licence-client";
import { licenceKeys, licenceMac } from "../../../electron/rdp/connect/licence-keys";
import { HostConversation } from "../../../electron/rdp/host/host-conversation";
import { Screen } from "../../../electron/rdp/host/screen";
import { makeIdentity } from "../../../electron/rdp/identity";
import { decodeClientInfo, encodeClientInfo, ownClientInfo } from "../../../electron/rdp/protocol/client-info";
import { UserError } from "../../../shared/errors";
import { ProtocolError, WireReader, WireWriter } from "../../../shared/wire";
import { damaged } from "../../support/arbitraries";
import { fixture } from "../../support/captures";

const account = { user: "ann", domain: "", password: "secret" };

/** The frames of one side, as far as the end of the connection sequence. */
function captured(direction, count) {
  const lines = readFileSync(fixture("captures/connection-freerdp.txt"), "utf8").matchAll(
    new RegExp(`${direction} len=\\d+ (\\w+)`, "g"),
  );
  return [...lines].slice(0, count).map(([, hex]) => Buffer.from(hex, "hex"));
}
const FROM_XRDP = captured("host-to-client", 13);
const FROM_FREERDP = captured("client-to-host", 14).toSpliced(8, 1);

function clientFed(frames) {
  const [sent, events] = [[], []];
  const options = { account, clientName: "ws", selectedProtocol: 1, device: {} };
  const client = new ClientConversation({
    ...options,
    send: (bytes) => sent.push(Buffer.from(bytes)),
    report: ({ type }) => events.push(type),
  });
  for (const frame of frames) client.receive(frame);
  return { client, sent, events };
}

function hostFed(frames) {
  const events = [];
  const host = new HostConversation({
    note() {},
    requestedProtocols: 1,
    selectedProtocol: 1,
    send() {},
    report(event) {
      events.push(event);
      if (event.type === "logon") host.admit(event.client.size);
    },
  });
  for (const frame of frames) host.receive(frame);
  return events;
}

test("the client sets up its channels with the bytes that FreeRDP sent", () => {
  const { sent, events } = clientFed(FROM_XRDP);
  expect(sent.slice(1, 7)).toEqual(FROM_FREERDP.slice(1, 7));
  expect(events).toEqual(["channel", "active"]);
});

test("it goes through the sequence again when the host deactivates and reactivates it", () => {
  const { client, sent, events } = clientFed(FROM_XRDP);
  const first = sent.splice(0).slice(-6);
  const deactivateAll = Buffer.from("0300001b02f08068000503eb700d0d001600ee03ea030100010000", "hex");
  for (const frame of [deactivateAll, ...FROM_XRDP.slice(-5)]) client.receive(frame);
  expect([sent, events]).toEqual([first, ["channel", "active", "active"]]);
});

test("the host reads FreeRDP's logon, and reaches the active state", () => {
  expect(hostFed(FROM_FREERDP)).toMatchObject([
    {
      type: "logon",
      client: { clientName: "ws01", size: { width: 320, height: 240 } },
      credentials: { user: "labuser", password: "labpass1" },
    },
    { type: "active", hasChannel: true },
  ]);
});

test.each([
  ["client", FROM_XRDP, clientFed],
  ["host", FROM_FREERDP, hostFed],
])("the %s takes any damaged frame, or refuses it in words", (_, frames, feed) => {
  const cases = fc.nat(frames.length - 1).chain((at) => damaged(frames[at]).map((frame) => frames.with(at, frame)));
  fc.assert(
    fc.property(cases, (altered) => {
      try {
        feed(altered);
      } catch (error) {
        expect([ProtocolError, UserError]).toContain(error.constructor);
      }
    }),
    { numRuns: 500 },
  );
});

test("any account survives the Client Info PDU", () => {
  const text = fc.string({ unit: "grapheme" });
  fc.assert(
    fc.property(fc.record({ user: text, domain: text, password: text }), (given) => {
      expect(decodeClientInfo(encodeClientInfo(ownClientInfo(given))).account).toEqual(given);
    }),
  );
});

test("the screen stays within any desktop, and redraws only the lines that change", () => {
  const size = fc.record({ width: fc.integer({ min: 64, max: 4096 }), height: fc.integer({ min: 1, max: 2160 }) });
  fc.assert(
    fc.property(size, fc.array(fc.string({ unit: "binary", maxLength: 100 }), { maxLength: 3 }), (desktop, texts) => {
      const screen = new Screen(desktop);
      const lines = texts.map((text) => ({ text, tone: "plain" }));
      for (const { left, top, width, height, pixels } of screen.show(lines)) {
        expect([left + width <= desktop.width, top + height <= desktop.height, pixels.length <= 15_000]).toEqual([
          true,
          true,
          true,
        ]);
      }
      expect(screen.show(lines)).toEqual([]);
    }),
    { numRuns: 30 },
  );
});

test("a licence server can read the premaster secret with its key, and gets its challenge back", async () => {
  const { certificate, privateKey } = await makeIdentity();
  const der = new X509Certificate(certificate).raw;
  const chain = new WireWriter().u32(0x80000002).u32(1).u32(der.length).bytes(der).zeros(12).finish();
  const serverRandom = Buffer.alloc(32, 7);
  const request = new WireWriter()
    .bytes(serverRandom)
    .zeros(12)
    .u16(0xd)
    .u16(4)
    .u32(1)
    .u16(3)
    .u16(chain.length)
    .bytes(chain);
  const client = new LicenceClient("ann", "WS");
  const reply = Buffer.from(client.receive(0x01, new WireReader(request.finish(), "it")));

  expect([reply[4], reply.readUInt16LE(6), reply.readUInt16LE(50)]).toEqual([0x13, reply.length - 4, 256 + 8]);
  const encrypted = Buffer.from(reply.subarray(52, 52 + 256)).reverse();
  const premaster = privateDecrypt({ key: createPrivateKey(privateKey), padding: constants.RSA_NO_PADDING }, encrypted)
    .reverse()
    .subarray(0, 48);
  const { key, macSalt } = licenceKeys(premaster, reply.subarray(16, 48), serverRandom);
  const challenge = Buffer.from("TEST\0", "utf16le");
  const challenging = (mac) =>
    new WireReader(new WireWriter().zeros(6).u16(10).bytes(new Rc4(key).apply(challenge)).bytes(mac).finish(), "it");
  expect(() => client.receive(0x02, challenging(new Uint8Array(16)))).toThrow("wrong MAC");

  // The sizes and the answer are those of the example in section 4.5, but for the client's type.
  const response = Buffer.from(client.receive(0x02, challenging(licenceMac(macSalt, challenge)))).subarray(4);
  const [answer, hardwareId] = [response.subarray(8, 26), response.subarray(30, 50)].map((part) =>
    new Rc4(key).apply(part),
  );
  expect([response.toString("hex", 0, 4), answer.toString("hex")]).toEqual([
    "15834200",
    "000100ff03000a0054004500530054000000",
  ]);
  expect(response.subarray(50)).toEqual(licenceMac(macSalt, Buffer.concat([answer, hardwareId])));
  expect([client.receive(0x03, new WireReader(new Uint8Array(), "it")), client.done]).toEqual([null, true]);
});

test("a host that will not license the client says so", () => {
  const alert = new WireReader(new WireWriter().u32(6).u32(1).finish(), "it");
  expect(() => new LicenceClient("ann", "WS").receive(0xff, alert)).toThrow("licensing error 6");
});
