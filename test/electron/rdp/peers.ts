// Real peers' frames from the captures, and hand-written ones laid out from [MS-RDPBCGR] and [MS-RDPEFS].

import { readFileSync } from "node:fs";

export const bytes = (hex) => Buffer.from(hex.replace(/\s/g, ""), "hex");
export const hexOf = (data) => Buffer.from(data).toString("hex");
export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const u16be = (value) => Buffer.from([value >> 8, value & 0xff]);

/** A connection capture's X.224 negotiation, and its slow-path frames up to and including the Font Map. */
export function capturedConnection(client) {
  const lines = readFileSync(`test/fixtures/captures/connection-${client}.txt`, "utf8").trim().split("\n");
  const rows = lines.map((line) => line.split(" "));
  const frames = rows
    .filter((row) => row[2].startsWith("len="))
    .map((row) => ({ sender: row[1].split("-")[0], frame: bytes(row[3]) }));
  const fontMap = frames.findIndex(
    ({ sender, frame }) => sender === "host" && frame.length === 40 && frame[28] === 0x28,
  );
  return { request: bytes(rows[0][3]), confirm: bytes(rows[1][3]), frames: frames.slice(0, fontMap + 1) };
}

/** The channels in FreeRDP's capture. */
export const IO_CHANNEL = 1003;
export const RDPDR_CHANNEL = 1004;

export function sendData(sender, channelId, data) {
  const length = data.length < 0x80 ? Buffer.from([data.length]) : u16be(0x8000 | data.length);
  const mcs = [
    bytes(sender === "host" ? "02f080 68 0005" : "02f080 64 0005"),
    u16be(channelId),
    bytes("70"),
    length,
    data,
  ];
  const body = Buffer.concat(mcs);
  return Buffer.concat([bytes("0300"), u16be(4 + body.length), body]);
}

export function chunk(sender, data, { flags = 3, length = data.length, channelId = RDPDR_CHANNEL } = {}) {
  return sendData(sender, channelId, Buffer.concat([u32(length, flags), data]));
}

/** The chunks in a run of Send Data frames. */
export function chunksIn(stream) {
  const chunks = [];
  for (let rest = Buffer.from(stream); rest.length > 0; rest = rest.subarray(rest.readUInt16BE(2))) {
    const payload = rest.subarray(rest[13] & 0x80 ? 15 : 14, rest.readUInt16BE(2));
    chunks.push({ channelId: rest.readUInt16BE(10), flags: payload.readUInt32LE(4), data: payload.subarray(8) });
  }
  return chunks;
}

/** From xrdp's conversation with FreeRDP. */
export const RDPDR = {
  serverAnnounce: bytes("72446e4901000c00370be47a"),
  clientAnnounce: bytes("7244434301000c00370be47a"),
  clientName: bytes("72444e4301000000000000000c000000770073003000310000000000"),
  serverCapabilities: bytes("72445053 01000000 0500080001000000"),
  clientCapabilities: bytes("72445043 01000000 0500080001000000"),
  clientIdConfirm: bytes("7244434301000c00370be47a"),
  userLoggedOn: bytes("72444c55"),
};

export function controlRequest(deviceId, completionId, input = bytes("aabb")) {
  const header = u32(deviceId, 1, completionId, 0xe, 0, 2048, input.length, 0x900d0);
  return Buffer.concat([bytes("72445249"), header, Buffer.alloc(20), input]);
}

/** A smart-card device that keeps its calls for the test to answer. */
export function recordingDevice(connectionId = 1) {
  const device = {
    connectionId,
    sessionId: 100,
    calls: [],
    closed: 0,
    control: (request, reply) => device.calls.push({ request, answer: (output) => reply({ ioStatus: 0, output }) }),
    events: [],
    note: (kind) => device.events.push(kind),
    restart: () => device.sessionId++,
    close: async () => void device.closed++,
  };
  return device;
}
