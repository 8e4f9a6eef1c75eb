import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { endingOf } from "../../../electron/rdp/relay/progress";
import { decodeBasicSettings, encodeBasicSettings } from "../../../shared/rdp/basic-settings";
import { ProtocolError } from "../../../shared/wire";
import { activeRig, announcedRig, rig } from "./conversation-rig";
import {
  bytes,
  capturedConnection,
  chunk,
  chunksIn,
  controlRequest,
  hexOf,
  IO_CHANNEL,
  RDPDR,
  sendData,
  u32,
} from "./peers";

const freerdp = () => capturedConnection("freerdp").frames.map(({ frame }) => frame);
const rdesktop = () => capturedConnection("rdesktop").frames.map(({ frame }) => frame);
const blocksOf = (frame, sender) =>
  new Map(decodeBasicSettings(frame, sender).blocks.map(({ type, data }) => [type, hexOf(data)]));

function editBlocks(frame, sender, edit) {
  const settings = decodeBasicSettings(frame, sender);
  return Buffer.from(encodeBasicSettings({ ...settings, blocks: edit(settings.blocks) }, sender));
}

function sharePdu(type, body) {
  return sendData("host", IO_CHANNEL, Buffer.concat([Buffer.from([6 + body.length, 0, type, 0, 0xea, 3]), body]));
}

describe("the connection sequence", () => {
  test.each(["freerdp", "rdesktop"])("%s's settings and xrdp's encode to the bytes that were sent", (client) => {
    for (const { sender, frame } of capturedConnection(client).frames.slice(0, 2)) {
      expect(hexOf(encodeBasicSettings(decodeBasicSettings(frame, sender), sender))).toBe(hexOf(frame));
    }
  });

  test("all after the settings passes unchanged, and the Font Map makes it active", () => {
    const { pass, events } = rig();
    for (const [i, { sender, frame }] of capturedConnection("freerdp").frames.entries()) {
      const passed = pass(sender, frame);
      if (i > 0) expect(hexOf(passed)).toBe(hexOf(frame));
    }
    expect(events).toEqual([{ type: "client", name: "ws01", build: 18363 }, { type: "active" }]);
  });

  test("the offer of UDP goes, and so do rdpdr's compression options", () => {
    const [initial] = freerdp();
    expect(blocksOf(initial, "client").has(0xc00a)).toBe(true);
    const blocks = blocksOf(rig().pass("client", initial), "client");
    expect([...blocks.keys()]).toEqual([0xc001, 0xc004, 0xc002, 0xc003, 0xc006]);
    expect(blocks.get(0xc003)).toBe(hexOf(bytes("02000000 7264706472000000 000000c0 726470736e640000 000000c0")));
  });

  test("an old build number is raised into the newest dialect, and a new one is kept", () => {
    const buildIn = (frame) => bytes(blocksOf(frame, "client").get(0xc001)).readUInt32LE(16);
    expect(buildIn(rdesktop()[0])).toBe(2600);
    expect(buildIn(rig().pass("client", rdesktop()[0]))).toBeGreaterThanOrEqual(7865);
    expect(buildIn(rig().pass("client", freerdp()[0]))).toBe(18363);
  });

  test("each end hears the protocols that it negotiated itself", () => {
    const { pass } = rig({ clientRequested: 0xb, hostSelected: 2 });
    const [initial, response] = freerdp();
    expect(bytes(blocksOf(pass("client", initial), "client").get(0xc001)).readUInt32LE(208)).toBe(2);
    expect(blocksOf(pass("host", response), "host").get(0x0c01)).toBe("040008000b000000");
  });

  test("channel compression is taken out of the client's capabilities", () => {
    const { pass } = rig({ clientRequested: 3, hostSelected: 1 });
    const passed = capturedConnection("rdesktop").frames.map(({ sender, frame }) => hexOf(pass(sender, frame)));
    const at = rdesktop().findIndex((frame) => frame.includes(bytes("1400080001000000")));
    expect(passed[at]).toBe(hexOf(rdesktop()[at]).replace("1400080001000000", "1400080000000000"));
  });

  test("a host's chunk size is used, and its offer of compression is not passed on", () => {
    // xrdp sends no Virtual Channel Capability Set, so one takes the place of its Surface Commands set.
    const withSet = (frame) =>
      bytes(hexOf(frame).replace("1c000c00520000000000000000000000", "14000c0002000000a00f000000000000"));
    const { say, device, take, pass } = announcedRig(withSet);
    say("host", controlRequest(0x7816, 1));
    device.calls[0].answer(Buffer.alloc(9000));
    expect(chunksIn(take("host")).map(({ flags, data }) => [flags, data.length])).toEqual([
      [1, 4000],
      [0, 4000],
      [2, 1020],
    ]);
    expect(hexOf(pass("host", withSet(freerdp().find((frame) => frame.length === 425))))).toContain(
      "14000c0000000000a00f0000",
    );
  });

  test("a host that does not grant rdpdr is reported, and the desktop goes on", () => {
    const { events } = activeRig((frame) => bytes(hexOf(frame).replace("eb030200ec03ed03", "eb0302000000ed03")));
    expect(events.slice(1)).toEqual([{ type: "no-channel", cause: "host-refused" }, { type: "active" }]);
  });
});

describe("a client that asks for no channel", () => {
  function attached() {
    const made = rig();
    const [initial, response, erect, attach, attachConfirm] = freerdp();
    const asked = made.pass(
      "client",
      editBlocks(initial, "client", (blocks) => blocks.filter(({ type }) => type !== 0xc003)),
    );
    const granted = made.pass("host", response);
    for (const frame of [erect, attach]) made.pass("client", frame);
    made.pass("host", attachConfirm);
    return { ...made, asked, granted };
  }
  const clientInfo = () => freerdp()[13];

  test("gets rdpdr and rdpsnd at the host, and is told of neither", () => {
    const { asked, granted, pass } = attached();
    expect(bytes(blocksOf(asked, "client").get(0xc003)).toString("latin1")).toMatch(/rdpdr.*rdpsnd/s);
    expect(blocksOf(granted, "host").get(0x0c03)).toBe("eb030000");
    expect(pass("host", chunk("host", bytes("07000000"), { channelId: 1005 }))).toHaveLength(0);
  });

  test("has them joined after its own joins and before its Client Info", () => {
    const { pass, take } = attached();
    const frames = freerdp();
    for (const i of [5, 7]) {
      expect(pass("client", frames[i])).toEqual(frames[i]);
      expect(pass("host", frames[i + 1])).toEqual(frames[i + 1]);
    }
    expect(pass("client", clientInfo())).toEqual(frames[9]);
    expect(pass("host", frames[10])).toHaveLength(0);
    expect(take("host")).toEqual(frames[11]);
    expect(pass("host", frames[12])).toHaveLength(0);
    expect(take("host")).toEqual(clientInfo());
  });

  test("has none joined when it skips its own joins", () => {
    expect(attached().pass("client", clientInfo())).toEqual(clientInfo());
  });

  test("has the whole rdpdr handshake made for it", () => {
    const { say, heard } = attached();
    for (const pdu of [RDPDR.serverAnnounce, RDPDR.serverCapabilities, RDPDR.clientIdConfirm]) say("host", pdu);
    expect(heard("host")).toEqual([
      hexOf(RDPDR.clientAnnounce),
      "72444e4301000000000000000a00000077007300300031000000",
      expect.stringMatching(/^7244504302000000.*0500080001000000$/),
      "72444144010000002000000016780000534341524400000000000000",
    ]);
    expect(heard("client")).toEqual([]);
  });
});

describe("why a connection ends", () => {
  const redirection = (flags, field) =>
    sharePdu(0x0a, Buffer.concat([bytes("0000 0004 0000"), u32(7, flags, field.length), field]));

  function endingAfter(frame) {
    const { pass, events } = activeRig();
    expect(pass("host", frame)).toEqual(frame);
    return endingOf(events.at(-1));
  }

  test("a broker that sends the client elsewhere is reported with the address", () => {
    const ending = endingAfter(redirection(0x01, Buffer.from("192.0.2.7\0", "utf16le")));
    expect(ending).toEqual({ failed: true, reason: expect.stringContaining("sent the client on to 192.0.2.7") });
  });

  test("a broker's routing token brings the client back, and a notice changes nothing", () => {
    expect(endingAfter(redirection(0x02, Buffer.from("Cookie: msts=1\r\n")))).toMatchObject({ failed: false });
    expect(endingAfter(redirection(0x81, Buffer.from("192.0.2.7\0", "utf16le")))).toBeNull();
  });

  test("the host's own reason is given", () => {
    expect(endingAfter(sharePdu(0x17, bytes("ea030100 0001 1600 2f 00 0000 05000000"))).reason).toMatch(/took over/);
  });

  test("hanging up sends each end the ultimatum, but never into the middle of a frame", () => {
    const { conversation, take, pass } = activeRig();
    conversation.hangUp();
    // [MS-RDPBCGR] 4.2.3
    expect([hexOf(take("host")), hexOf(take("client"))]).toEqual(Array(2).fill("0300000902f0802180"));
    pass("host", bytes("0081000000"));
    conversation.hangUp();
    expect(take("client")).toHaveLength(0);
  });
});

test("graphics and input arrive as they were sent, however the stream is cut", () => {
  const fastPath = fc.uint8Array({ maxLength: 600, size: "max" }).map((body) => {
    const size = body.length + 3;
    return Buffer.concat([Buffer.from([0, 0x80 | (size >> 8), size & 0xff]), body]);
  });
  const frames = (sender) =>
    fc.array(
      fc.oneof(
        fastPath,
        fastPath.map((body) => sendData(sender, 1005, body)),
      ),
    );
  const streams = fc.constantFrom("host", "client").chain((sender) => fc.tuple(fc.constant(sender), frames(sender)));
  fc.assert(
    fc.property(streams, fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 }), ([sender, sent], sizes) => {
      const { pass } = activeRig();
      const stream = Buffer.concat(sent);
      const passed = [];
      for (let at = 0, i = 0; at < stream.length; at += sizes[i++ % sizes.length]) {
        passed.push(pass(sender, stream.subarray(at, at + sizes[i % sizes.length])));
      }
      expect(Buffer.concat(passed).equals(stream)).toBe(true);
    }),
  );
});

test("a damaged conversation goes on, or fails as a protocol error", () => {
  const script = capturedConnection("freerdp").frames.concat(
    Object.entries(RDPDR).map(([name, pdu]) => {
      const sender = /^client(?!Id)/.test(name) ? "client" : "host";
      return { sender, frame: chunk(sender, pdu) };
    }),
    { sender: "host", frame: chunk("host", controlRequest(0x7816, 1)) },
  );
  const changes = fc.array(fc.tuple(fc.nat(script.length - 1), fc.nat(500), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.property(changes, (damage) => {
    const { feed } = rig();
    try {
      for (const [i, { sender, frame }] of script.entries()) {
        const copy = Buffer.from(frame);
        for (const [which, at, value] of damage) if (which === i) copy[at % copy.length] = value;
        feed(sender, copy);
      }
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
    }
  });
  fc.assert(property, { numRuns: 1500 });
});
