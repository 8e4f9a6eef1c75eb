import { expect, test } from "vitest";
import { activeRig, announcedRig, shakeHands } from "./conversation-rig";
import { bytes, chunk, chunksIn, controlRequest, hexOf, RDPDR, u32 } from "./peers";

const OURS = 0x7816;
const DRIVE = 8;
const PRINTER = 4;
const SMARTCARD = 0x20;

const pdu = (header, ...values) => Buffer.concat([bytes(header), u32(...values)]);
const completion = (...values) => pdu("72444349", ...values);
const deviceReply = (deviceId, status) => pdu("72447264", deviceId, status);
const deviceList = (...devices) =>
  pdu("72444144", devices.length, ...devices.flatMap(([type, id]) => [type, id, 0x44, 0, 0]));
const OUR_LIST = "72444144010000002000000016780000534341524400000000000000";

test("our device is announced before logon, right after the client's capabilities", () => {
  const rig = activeRig();
  shakeHands(rig);
  expect(rig.heard("host")).toEqual([
    ...[RDPDR.clientAnnounce, RDPDR.clientName, RDPDR.clientCapabilities].map(hexOf),
    OUR_LIST,
  ]);
  rig.say("host", RDPDR.userLoggedOn);
  rig.say("host", RDPDR.clientIdConfirm);
  expect(rig.heard("host")).toEqual([]);
});

test("a client too old for capabilities gets our device after the Client ID Confirm", () => {
  const { say, heard } = activeRig();
  say("host", RDPDR.serverAnnounce);
  say("client", bytes("7244434301000200370be47a"));
  say("client", RDPDR.clientName);
  say("host", RDPDR.clientIdConfirm);
  expect(heard("host").at(-1)).toBe(OUR_LIST);
});

test("xrdp's early User Logged On reaches the client after the Client ID Confirm", () => {
  const { say, heard } = activeRig();
  const { serverAnnounce, userLoggedOn, serverCapabilities, clientIdConfirm } = RDPDR;
  for (const message of [serverAnnounce, userLoggedOn, serverCapabilities, clientIdConfirm]) say("host", message);
  expect(heard("client")).toEqual([serverAnnounce, serverCapabilities, clientIdConfirm, userLoggedOn].map(hexOf));
});

test("the smart-card capability and one special device are added to a client's that lack them", () => {
  const { say, heard } = activeRig();
  const general = "01002c00 02000000 00000000 00000000 0100 0c00 ffff0000 00000000 07000000 01000000 00000000";
  say("client", bytes(`72445043 01000000 ${general} 00000000`));
  expect(heard("host")).toEqual([hexOf(bytes(`72445043 02000000 ${general} 01000000 0500080001000000`))]);
});

test("the client's smart-card device is left out, and the host cannot reach it", () => {
  const { say, heard, events } = announcedRig();
  say("client", deviceList([DRIVE, 1], [SMARTCARD, 2], [PRINTER, 3]));
  say("client", pdu("72444d44", 2, 2, 1));
  expect(heard("host")).toEqual([deviceList([DRIVE, 1], [PRINTER, 3]), pdu("72444d44", 1, 1)].map(hexOf));
  expect(events).toContainEqual({ type: "replaced-client-device" });
  say("host", controlRequest(2, 1));
  expect(heard("client")).toEqual([]);
});

test("devices announced later under our id, or under the one given in its place, are renumbered both ways", () => {
  const { say, heard, device } = announcedRig();
  say("client", deviceList([PRINTER, OURS]));
  say("client", deviceList([DRIVE, OURS + 1]));
  expect(heard("host")).toEqual([deviceList([PRINTER, OURS + 1]), deviceList([DRIVE, OURS + 2])].map(hexOf));

  const usingXps = (id) => pdu("52504355", id, 0);
  for (const message of [deviceReply(OURS + 1, 0), usingXps(OURS + 1), controlRequest(OURS + 2, 5)])
    say("host", message);
  expect(heard("client")).toEqual([deviceReply(OURS, 0), usingXps(OURS), controlRequest(OURS + 1, 5)].map(hexOf));
  say("client", completion(OURS + 1, 5, 0, 0));
  expect(heard("host")).toEqual([hexOf(completion(OURS + 2, 5, 0, 0))]);
  expect(device.calls).toEqual([]);
});

test("a completion id can be in use on a drive and on our device at once", () => {
  const { say, heard, device } = announcedRig();
  say("client", deviceList([DRIVE, 1]));
  heard("host");
  say("host", controlRequest(1, 9));
  say("host", controlRequest(OURS, 9));
  expect(heard("client")).toEqual([hexOf(controlRequest(1, 9))]);
  say("client", completion(1, 9, 0, 0));
  device.calls[0].answer(u32(77));
  expect(heard("host")).toEqual([completion(1, 9, 0, 0), completion(OURS, 9, 0, 4, 77)].map(hexOf));
});

test("the client cannot answer for our device", () => {
  const { say, heard } = announcedRig();
  say("client", completion(OURS, 1, 0, 0));
  expect(heard("host")).toEqual([]);
});

test("a request before the device reply is served, and neither reaches the client", () => {
  const { say, heard, device, events } = announcedRig();
  say("host", controlRequest(OURS, 1));
  say("host", deviceReply(OURS, 0));
  expect(device.calls[0].request).toEqual({ ioControlCode: 0x900d0, outputBufferLength: 2048, input: bytes("aabb") });
  expect(events.filter(({ type }) => type === "accepted")).toHaveLength(1);
  expect(heard("client")).toEqual([]);
});

test("a host that refuses the device is reported", () => {
  const { say, events } = announcedRig();
  say("host", deviceReply(OURS, 0xc0000022));
  expect(events.at(-1)).toEqual({ type: "refused", status: 0xc0000022 });
});

test("create and close succeed, and other requests fail", () => {
  const { say, take } = announcedRig();
  for (const major of [0, 0, 2, 3, 0xe, 0x55]) say("host", pdu("72445249", OURS, 0, 7, major, 0));
  const replies = chunksIn(take("host")).map(({ data }) => [data.readUInt32LE(12), data.readUInt32LE(16)]);
  expect(replies).toEqual([[0, 1], [0, 2], [0, 0], ...Array(3).fill([0xc0000001, 0])]);
});

test("a restarted handshake releases the device, drops late replies, and announces again", () => {
  const rig = announcedRig();
  rig.say("host", controlRequest(OURS, 1));
  expect(rig.device.sessionId).toBe(100);
  shakeHands(rig);
  expect(rig.device.sessionId).toBe(101);
  expect(rig.heard("host").at(-1)).toBe(OUR_LIST);
  rig.device.calls[0].answer(u32(0));
  expect(rig.heard("host")).toEqual([]);
});

test("our reply never lands among the chunks of the client's message", () => {
  const { say, feed, take, device } = announcedRig();
  say("client", deviceList([DRIVE, 1]));
  take("host");
  say("host", controlRequest(OURS, 1));
  const read = Buffer.concat([completion(1, 2, 0, 2000), Buffer.alloc(2000, 7)]);
  const first = chunk("client", read.subarray(0, 1600), { flags: 1, length: read.length });
  const last = chunk("client", read.subarray(1600), { flags: 2, length: read.length });
  feed("client", first);
  device.calls[0].answer(Buffer.alloc(1700));
  expect(chunksIn(take("host")).map(({ flags, data }) => [flags, data.length])).toEqual([
    [1, 1600],
    [2, 120],
  ]);
  feed("client", last);
  expect(take("host")).toEqual(Buffer.concat([first, last]));
});

test("replies wait while the host has suspended the channel", () => {
  const { say, pass, heard, device } = announcedRig();
  say("host", controlRequest(OURS, 1));
  const suspend = chunk("host", bytes(""), { flags: 0x20 });
  expect(pass("host", suspend)).toEqual(suspend);
  device.calls[0].answer(u32(1));
  expect(heard("host")).toEqual([]);
  pass("host", chunk("host", bytes(""), { flags: 0x40 }));
  expect(heard("host")).toEqual([hexOf(completion(OURS, 1, 0, 4, 1))]);
});

test.each([
  [{ flags: 1, length: 0xffffffff }, "over the limit"],
  [{ flags: 3, length: 2 }, "not of its stated length"],
  [{ flags: 3, length: 200 }, "not of its stated length"],
  [{ flags: 2 }, "no first chunk"],
  [{ flags: 0x200003 }, "compressed"],
])("the chunk %o is refused", (header, cause) => {
  expect(() => announcedRig().feed("host", chunk("host", RDPDR.userLoggedOn, header))).toThrow(cause);
});

test("endless empty chunks, and endless devices, meet their limits", () => {
  const { feed, say } = announcedRig();
  feed("host", chunk("host", bytes("00"), { flags: 1, length: 2 }));
  const empty = chunk("host", bytes(""), { flags: 0, length: 2 });
  expect(() => feed("host", Buffer.concat(Array(20_000).fill(empty)))).toThrow("chunks");
  const announceMany = () => {
    for (let id = 0; id <= 4096; id++) say("client", deviceList([DRIVE, id]));
  };
  expect(announceMany).toThrow("over 4096 devices");
});
