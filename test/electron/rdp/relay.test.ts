import { createHash } from "node:crypto";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { parseAddress } from "../../../electron/net/address";
import { UserError } from "../../../shared/errors";
import { bytes, chunk, controlRequest, hexOf, RDPDR } from "./peers";
import { CAPTURE, HOST_IDENTITY, RELAY_IDENTITY, relayRig, until } from "./relay-rig";

const confirmWith = (negotiation) => bytes(`030000130ed00000123400 ${negotiation}`);
const LEGACY_REQUEST = bytes("0300000b06e00000000000");
const closing = (socket) => new Promise((resolve) => socket.resume().on("close", resolve));

async function announce({ client, host }) {
  const { serverAnnounce, clientAnnounce, clientName, serverCapabilities, clientIdConfirm, clientCapabilities } = RDPDR;
  host.write(Buffer.concat([serverAnnounce, serverCapabilities, clientIdConfirm].map((pdu) => chunk("host", pdu))));
  await once(client, "data");
  client.write(Buffer.concat([clientAnnounce, clientName, clientCapabilities].map((pdu) => chunk("client", pdu))));
  await once(host, "data");
}

test("a connection goes through its stages, and its device is closed once when the client goes", async () => {
  const { relay, activate, devices, ending } = await relayRig();
  const stages = new Set();
  relay.changed.on(() => stages.add(relay.snapshot().connection.stage));
  const ends = await activate();
  await announce(ends);
  ends.host.write(chunk("host", controlRequest(0x7816, 1)));
  await until(() => devices[0].calls.length);
  expect([...stages]).toEqual(["negotiating", "connecting", "desktop", "announced", "redirecting"]);
  expect(relay.snapshot()).toMatchObject({
    fingerprint: createHash("sha256").update(ends.client.getPeerCertificate().raw).digest("hex"),
    connection: { id: 1, sessionId: 100, clientName: "ws01", certificate: { fingerprint: HOST_IDENTITY.fingerprint } },
  });

  ends.host.write(chunk("host", RDPDR.serverAnnounce));
  await until(() => relay.snapshot().connection.sessionId === 101);
  ends.client.destroy();
  await closing(ends.host);
  expect(await ending()).toMatchObject({ failed: false, reason: "The RDP client closed the connection." });
  await relay.close();
  expect(devices[0].closed).toBe(1);
});

describe("negotiation", () => {
  test("the host is offered TLS alone, with the client's routing token", async () => {
    const { dial, host } = await relayRig({ confirm: confirmWith("02 1f 0800 01000000") });
    const request = (negotiation) => Buffer.concat([CAPTURE.request.subarray(0, -8), bytes(negotiation)]);
    const [confirm] = await once(dial(request("01 01 0800 0b000000")), "data");
    expect(host.requests).toEqual([request("01 00 0800 01000000")]);
    expect(hexOf(confirm.subarray(11))).toBe("0207080001000000");
  });

  test("the client gets no answer until the host's certificate is trusted", async () => {
    let approve = () => {};
    const { relay, dial, secure } = await relayRig({ verifyHost: () => new Promise((resolve) => (approve = resolve)) });
    const socket = dial();
    await until(() => relay.snapshot().connection?.stage === "awaiting-trust");
    expect(socket.bytesRead).toBe(0);
    approve();
    expect((await secure(socket)).getPeerCertificate().fingerprint256.replaceAll(":", "").toLowerCase()).toBe(
      RELAY_IDENTITY.fingerprint,
    );
  });

  test("with a refused certificate, neither end is sent anything more", async () => {
    const { dial, host, ending } = await relayRig({ verifyHost: () => Promise.reject(new UserError("Not that one.")) });
    expect(await buffer(dial())).toHaveLength(0);
    expect(await ending()).toMatchObject({ failed: true, reason: "Not that one." });
    expect(host.sockets[0].read()).toBeNull();
  });

  test.each([
    ["demands NLA", confirmWith("03 00 0800 05000000"), "demands Network Level Authentication"],
    ["picks NLA unasked", confirmWith("02 00 0800 02000000"), "demands Network Level Authentication"],
    ["forbids TLS", confirmWith("03 00 0800 02000000"), "only legacy RDP security"],
    ["picks legacy security", confirmWith("02 00 0800 00000000"), "only legacy RDP security"],
    ["knows no negotiation", bytes("0300000b06d00000123400"), "only legacy RDP security"],
    ["has no certificate", confirmWith("03 00 0800 03000000"), "has no certificate"],
    ["is a web server", Buffer.from("HTTP/1.1 400 Bad Request\r\n\r\n"), "did not answer as an RDP host does"],
  ])("a host that %s gets its own message, which the client's fall-back does not hide", async (_, confirm, cause) => {
    const { dial, ending, devices } = await relayRig({ confirm });
    await closing(dial());
    await closing(dial(LEGACY_REQUEST));
    expect(await ending()).toMatchObject({ failed: true, reason: expect.stringContaining(cause) });
    expect(devices).toMatchObject([{ closed: 1 }]);
  });

  test("a host that is not listening is named", async () => {
    const { server, dial, ending } = await relayRig();
    server.close();
    dial();
    expect((await ending()).reason).toMatch(/^127.0.0.1:\d+ refused the connection/);
  });

  test("a client with no TLS is told that it is required, and the host is not dialled", async () => {
    const { dial, ending, host } = await relayRig();
    expect(hexOf((await buffer(dial(LEGACY_REQUEST))).subarray(11))).toBe("0300080001000000");
    expect((await ending()).reason).toContain("does not offer plain TLS");
    expect(host.requests).toEqual([]);
  });

  test.each([
    [{ confirm: null, timeouts: { host: 30 } }, "did not answer within"],
    [{ verifyHost: () => new Promise(() => {}), timeouts: { trust: 30 } }, "not approved in time"],
    [{ timeouts: { desktop: 30 } }, "No desktop came"],
  ])("a stalled handshake times out: %#", async (options, cause) => {
    const { dial, ending } = await relayRig(options);
    await closing(dial());
    expect((await ending()).reason).toContain(cause);
  });
});

describe("one client at a time", () => {
  test("a second is refused, and one after the first has gone is served", async () => {
    const { relay, activate, dial, ending } = await relayRig({ timeouts: { handOver: 10 } });
    await activate();
    expect(await buffer(dial())).toHaveLength(0);
    expect(relay.snapshot().refused.reason).toContain("one client at a time");
    expect(relay.snapshot().connection).toMatchObject({ id: 1, ended: null });
    relay.disconnect();
    await ending();
    await activate();
    expect(relay.snapshot().connection).toMatchObject({ id: 2, stage: "desktop" });
  });

  test("a client that comes back before its old socket has closed is served", async () => {
    const { relay, activate, dial } = await relayRig({ timeouts: { handOver: 20_000 } });
    const { client } = await activate();
    const next = dial();
    await once(next, "connect");
    client.destroy();
    await activate(next);
    expect(relay.snapshot()).toMatchObject({ refused: null, connection: { id: 2 } });
  });

  test("a connection left at the certificate prompt gives way to the next", async () => {
    const { relay, secure, activate, devices } = await relayRig({ timeouts: { handOver: 10 } });
    await secure();
    await activate();
    expect(relay.snapshot().connection.stage).toBe("desktop");
    expect(devices).toMatchObject([{ closed: 1 }, { closed: 0 }]);
  });

  test("silent sockets and other protocols take no place", async () => {
    const { relay, dial, activate, devices } = await relayRig();
    const silent = Array.from({ length: 40 }, () => dial(""));
    await closing(silent[0]);
    await closing(dial("GET / HTTP/1.1\r\n\r\n"));
    expect(relay.snapshot().refused.reason).toContain("not RDP");
    await activate();
    expect(devices).toHaveLength(1);
  });

  test("a silent socket is closed in the end, and leaves no mark", async () => {
    const { relay, dial } = await relayRig({ timeouts: { request: 20 } });
    await closing(dial(bytes("0300")));
    expect(relay.snapshot()).toMatchObject({ refused: null, connection: null });
  });
});

describe("a broken peer", () => {
  test.each([
    ["host", /^127.0.0.1:\d+ broke the protocol/],
    ["client", /^The RDP client broke the protocol/],
  ])("a %s that sends nonsense ends only its own connection", async (sender, reason) => {
    const { relay, activate, ending, devices } = await relayRig();
    (await activate())[sender].write(bytes("03000001"));
    expect(await ending()).toMatchObject({ failed: true, reason: expect.stringMatching(reason) });
    await activate();
    expect(relay.snapshot().connection.stage).toBe("desktop");
    expect(devices[0].closed).toBe(1);
  });

  test("a client that stops reading holds the host back, and then gets every byte", async () => {
    const { client, host } = await (await relayRig()).activate();
    const frame = Buffer.concat([bytes("00c000"), Buffer.alloc(0x4000 - 3, 0x55)]);
    const frames = 4096;
    client.pause();
    let flushed = 0;
    const writeNext = () => host.write(frame, () => ++flushed < frames && writeNext());
    writeNext();
    // The relay runs in this process, so with no back-pressure each look would find the host further on.
    let seen = -1;
    let still = 0;
    await until(() => {
      still = flushed === seen ? still + 1 : 0;
      seen = flushed;
      return still === 20;
    });
    expect(flushed).toBeLessThan(frames);
    let received = 0;
    client.on("data", (data) => (received += data.length)).resume();
    await until(() => received === frames * frame.length);
  });

  test("a client that never reads again is cut off, so that the paused host's cards are freed", async () => {
    const { activate, devices, ending } = await relayRig({ timeouts: { stall: 50 } });
    const { client, host } = await activate();
    const frame = Buffer.concat([bytes("00c000"), Buffer.alloc(0x4000 - 3)]);
    client.pause();
    const writeNext = (error) => error || host.write(frame, writeNext);
    writeNext();
    expect((await ending()).reason).toContain("The RDP client has stopped reading");
    await until(() => devices[0].closed === 1);
  });

  test("a host that does not read its replies is cut off", async () => {
    const { activate, devices, ending } = await relayRig();
    const ends = await activate();
    await announce(ends);
    ends.host
      .pause()
      .write(Buffer.concat(Array.from({ length: 64 }, (_, id) => chunk("host", controlRequest(0x7816, id)))));
    await until(() => devices[0].calls.length === 64);
    for (const call of devices[0].calls) call.answer(new Uint8Array(1 << 20));
    expect((await ending()).reason).toContain("has stopped reading");
  });
});

test("a port in use is a UserError, and closing frees it", async () => {
  const { relay } = await relayRig();
  const listen = parseAddress(relay.snapshot().address);
  await expect(relayRig({ listen })).rejects.toThrow(/^Cannot listen on 127.0.0.1:\d+: another program uses that port/);
  await relay.close();
  expect((await relayRig({ listen })).relay.snapshot().address).toBe(relay.snapshot().address);
});
