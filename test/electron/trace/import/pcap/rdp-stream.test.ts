import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CapturedConnection } from "../../../../../electron/trace/import/pcap/captured-connection";
import { RdpStream } from "../../../../../electron/trace/import/pcap/rdp-stream";
import { parseSegment } from "../../../../../electron/trace/import/pcap/segment";
import { encodeBasicSettings } from "../../../../../shared/rdp/basic-settings";
import { encodeSendData } from "../../../../../shared/rdp/mcs";
import { BLOCK, encodeClientNetwork, encodeServerNetwork } from "../../../../../shared/rdp/settings-blocks";
import { decodeRdpdr } from "../../../../../shared/rdpdr/decode";
import { ProtocolError, WireWriter } from "../../../../../shared/wire";

const MESSAGES = readFileSync("test/fixtures/captures/xrdp-rdesktop.jsonl", "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line))
  .map(({ dir, hex }) => [dir === "host-to-client" ? "host" : "client", Uint8Array.from(Buffer.from(hex, "hex"))]);
const [SOUND, RDPDR] = [1004, 1005];

function settings(sender, names = ["rdpsnd", "RDPDR"]) {
  const [fields, key, type, data] =
    sender === "client"
      ? [6, "Duca", BLOCK.CS_NET, encodeClientNetwork(names.map((name) => ({ name, options: 0 })))]
      : [3, "McDn", BLOCK.SC_NET, encodeServerNetwork({ ioChannelId: 1003, channelIds: [SOUND, RDPDR] })];
  const mcsFields = Buffer.from("020100".repeat(fields), "hex");
  return encodeBasicSettings({ mcsFields, gccFields: Buffer.from(key), blocks: [{ type, data }] }, sender);
}

const chunk = (channelId, length, flags, data, padding = 0) =>
  encodeSendData({
    type: "send-request",
    initiator: 1007,
    channelId,
    data: new WireWriter().u32(length).u32(flags).bytes(data).zeros(padding).finish(),
  });

function framesOf(message, size, padding) {
  const frames = [Uint8Array.of(0, 4, 1, 2), chunk(SOUND, 1, 0x200003, Uint8Array.of(1))];
  for (let at = 0; at < message.length; at += size) {
    const last = at + size >= message.length;
    frames.push(
      chunk(
        RDPDR,
        message.length,
        (at === 0 ? 1 : 0) | (last ? 2 : 0),
        message.subarray(at, at + size),
        last ? padding : 0,
      ),
    );
  }
  return Buffer.concat(frames);
}

test("a real conversation is found behind NLA, however it is chunked, padded and cut into records", () => {
  fc.assert(
    fc.property(
      fc.uint8Array(),
      fc.integer({ min: 16, max: 1600 }),
      fc.nat(7),
      fc.integer({ min: 3, max: 300 }),
      (nla, size, padding, record) => {
        const pdus = [];
        const stream = new RdpStream({ opened() {}, pdu: (pdu) => pdus.push(pdu) });
        const send = (from, bytes) => {
          for (let at = 0; at < bytes.length; at += record) stream.push(from, bytes.subarray(at, at + record));
        };
        for (const from of ["client", "host"]) send(from, Buffer.concat([nla, settings(from)]));
        for (const [from, message] of MESSAGES) send(from, framesOf(message, size, padding));
        const asText = (list) =>
          JSON.stringify(list, (_, value) => (value?.type === "Buffer" ? { ...value.data } : value));
        expect(asText(pdus)).toBe(asText(MESSAGES.map(([from, message]) => decodeRdpdr(message, from))));
      },
    ),
    { numRuns: 20 },
  );
});

test("any bytes on the channel are read, or refused as a breach of the protocol", () => {
  fc.assert(
    fc.property(fc.nat(40), fc.nat(3), fc.uint8Array(), fc.uint8Array(), (length, flags, data, more) => {
      const stream = new RdpStream({ opened() {}, pdu() {} });
      for (const from of ["client", "host"]) stream.push(from, settings(from));
      try {
        stream.push("host", Buffer.concat([chunk(RDPDR, length, flags, data), more]));
      } catch (error) {
        expect(error).toBeInstanceOf(ProtocolError);
      }
    }),
  );
});

/** Each step is `[sender, payload in hex, handshake types, decrypted bytes]`, put as tshark prints it. */
function follow(steps) {
  const notes = [];
  let connection = null;
  for (const [i, [sender, payload, handshake = "", data = []]] of steps.entries()) {
    const ends = sender === "client" ? ["", "::1", 5000, "", "::2", 4489] : ["", "::2", 4489, "", "::1", 5000];
    const fields = [
      i + 1,
      "1.5",
      99,
      99,
      0,
      "0x0018",
      ...ends,
      "",
      payload,
      handshake,
      Buffer.from(data).toString("hex"),
    ];
    const segment = parseSegment(fields.join("\t"));
    connection ??= new CapturedConnection(segment, (client) => {
      notes.push(client);
      return { see() {}, note: (kind) => notes.push(kind) };
    });
    connection.take(segment);
  }
  return { notes, trouble: connection.trouble(true) };
}

const REQUEST = ["client", "0300000b06e00000000000"];
const SECURED = [REQUEST, ["client", "1603", "1"], ["host", "1603", "2,20"]];
const says = (sender, data) => [sender, "1703", "", data];
const OPENED = [...SECURED, says("client", settings("client")), says("host", settings("host"))];

test.each([
  ["compressed", 6, [...OPENED, says("host", chunk(RDPDR, 12, 0x210003, Uint8Array.of(1)))]],
  ["malformed", 6, [...OPENED, says("host", chunk(RDPDR, 12, 2, Uint8Array.of(1)))]],
  ["no-logon", 1, SECURED],
  ["not-tls", 1, [REQUEST, ["client", "0300019c02f0807f65"]]],
])("a connection's trouble is named: %s", (kind, packet, steps) => {
  expect(follow(steps).trouble).toMatchObject({ kind, packet });
});

test("other programs' TLS is no trouble", () => {
  expect(follow([...SECURED.slice(1), says("client", "GET / HTTP/1.1")])).toEqual({ notes: [], trouble: null });
});

test("a client with no rdpdr channel has finished its handshake", () => {
  const { notes } = follow([...SECURED, says("client", settings("client", ["rdpsnd"]))]);
  expect(notes).toEqual(["[::1]:5000", "channel-ready", "logged-on"]);
});
