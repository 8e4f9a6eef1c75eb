// `connect` and `host` against each other and against peers that misbehave. Real peers are in test/interop.
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { connect as connectTls } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseAddress } from "../../../electron/net/address";
import { Connector } from "../../../electron/rdp/connect/connector";
import { Host } from "../../../electron/rdp/host/host";
import { makeIdentity } from "../../../electron/rdp/identity";
import { encodeConnectInitial } from "../../../electron/rdp/protocol/own-settings";
import { TraceStore } from "../../../electron/trace/store";
import { fromHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { READER, workstation } from "../../support/redirection";

const account = { user: "ann", domain: "", password: "right" };
const identity = await makeIdentity();
const until = (probe) => vi.waitUntil(probe, { timeout: 20_000, interval: 10 });

async function startHost(options) {
  const listen = { host: "127.0.0.1", port: 0 };
  const host = await Host.start({ listen, identity, account, trace: new TraceStore(), activity: "", ...options });
  onTestFinished(() => host.close());
  return Object.assign(host, { target: parseAddress(host.snapshot().address) });
}

function lend(target, options) {
  const station = workstation();
  const openDevice = (name) => station.redirector.open(name, "connect");
  const connector = new Connector({
    target,
    account,
    verifyHost: async () => {},
    openDevice,
    reconnect: true,
    ...options,
  });
  onTestFinished(() => connector.close());
  return { ...station, connector };
}

/** A client that has negotiated `protocol` and started TLS. */
async function rawClient({ target }, protocol) {
  const plain = createConnection(target).on("error", () => {});
  plain.write(fromHex(`030000130ee00000000000 01000800 0${protocol}000000`));
  await once(plain, "data");
  const socket = connectTls({ socket: plain, rejectUnauthorized: false }).on("error", () => {});
  await once(socket, "secureConnect");
  return socket.resume();
}

test("the host sees the client's readers come and go, and every step of the client's check passes", async () => {
  const host = await startHost();
  const { connector, redirector } = lend(host.target);
  await until(() => host.snapshot().workstation?.readers.length);
  expect(host.snapshot().workstation).toMatchObject({
    security: "NLA",
    user: "ann",
    dialect: "Windows 8",
    readers: [{ name: READER }],
  });
  expect(connector.snapshot().steps.map(({ outcome }) => outcome)).toEqual(Array(7).fill("passed"));
  redirector.setEnabled(false);
  await until(() => host.snapshot().workstation.readers.length === 0);
});

test("a wrong password is named at both ends, and is not tried again", async () => {
  const host = await startHost();
  const { connector } = lend(host.target, { account: { ...account, password: "wrong" } });
  expect(await connector.finished).toMatchObject({
    final: true,
    reason: expect.stringContaining("refused the user name or password"),
  });
  expect(connector.snapshot().steps[3]).toMatchObject({ id: "logon", outcome: "failed" });
  expect((await until(() => host.snapshot().refused)).reason).toContain("logon as ann was refused");
  expect(host.snapshot().workstation).toBeNull();
});

test("a client with no password gets nothing over plain TLS", async () => {
  const host = await startHost();
  expect((await lend(host.target, { account: null }).connector.finished).reason).toContain(
    "The host denied the connection",
  );
  expect(host.snapshot()).toMatchObject({
    workstation: null,
    refused: { reason: expect.stringContaining("sent no password") },
  });
});

test("a host whose certificate is refused is sent nothing", async () => {
  const host = await startHost();
  const { connector } = lend(host.target, { verifyHost: () => Promise.reject(new UserError("Not this one.")) });
  expect(await connector.finished).toMatchObject({ final: true, reason: "Not this one." });
  expect(host.snapshot()).toMatchObject({ workstation: null, refused: null });
});

test("a later logon takes the first one's place, and the first does not fight back", async () => {
  const host = await startHost();
  const first = lend(host.target);
  const { pcsc } = await until(() => host.workstation);
  const waiting = pcsc.getStatusChange(await pcsc.establishContext(2), 0xffffffff, [
    { reader: "\\\\?PnP?\\Notification", currentState: 0x10000 },
  ]);
  const ended = expect(waiting).rejects.toMatchObject({ code: 0x80100017 });
  lend(host.target);
  expect(await first.connector.finished).toMatchObject({
    final: true,
    reason: "Another connection took over the session.",
  });
  await ended;
  expect(first.manager.snapshot().sessions).toEqual([]);
  await until(() => host.snapshot().workstation.id === 2 && host.workstation);
});

test("a lost connection is tried again with a delay that doubles to its limit", async () => {
  const host = await startHost();
  const { connector } = lend(host.target, { timeouts: { firstRetry: 1, lastRetry: 4 } });
  const delays = [];
  connector.retrying.on((delay) => delays.push(delay));
  await until(() => host.workstation);
  host.close();
  await until(() => delays.length >= 4);
  expect(delays.slice(0, 4)).toEqual([1, 2, 4, 4]);
  const again = await startHost({ listen: host.target });
  await until(() => again.workstation);
});

test("a handshake that stalls times out, at either end", async () => {
  const host = await startHost({ timeouts: { handshake: 300 } });
  const plain = createConnection(host.target).on("error", () => {});
  plain.write(fromHex("030000130ee00000000000 01000800 03000000"));
  await once(plain.resume(), "close");
  expect((await until(() => host.snapshot().refused)).reason).toContain("did not finish connecting");

  const silent = createServer((socket) => socket.on("error", () => {}).resume());
  await once(silent.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void silent.close());
  const { connector } = lend({ host: "127.0.0.1", port: silent.address().port }, { timeouts: { host: 300 } });
  expect((await connector.finished).reason).toContain("did not answer within");
});

test("clients that stall after TLS lose their places to newer ones, and cannot keep the user out", async () => {
  const host = await startHost();
  const stalled = [];
  for (let i = 0; i < 24; i++) stalled.push(await rawClient(host, 3));
  await until(() => stalled.filter((socket) => socket.destroyed).length === 8);
  expect(stalled.findLastIndex((socket) => socket.destroyed)).toBe(7);
  lend(host.target);
  await until(() => host.workstation);
  host.close();
  await until(() => stalled.every((socket) => socket.destroyed));
});

const SETTINGS = Buffer.from(encodeConnectInitial("ws", { width: 640, height: 480 }, 1)).toString("hex");
test.each([
  ["an oversized CredSSP message", 3, "30847fffffff", "longer than 64 KB"],
  ["MCS in place of CredSSP", 3, SETTINGS, "a CredSSP message was expected"],
  ["a cut Connect Initial", 1, "0300000c02f0807f65820100", "is cut short"],
  ["a join before the user is attached", 1, `${SETTINGS} 0300000c02f08038000503eb`, "out of order"],
  [
    "a channel that was not offered",
    1,
    `${SETTINGS} 0300000802f08028 0300000c02f0803800050001`,
    "channel 1 was not offered",
  ],
  [
    "channel data before the logon",
    1,
    `${SETTINGS} 0300000802f08028 0300001202f08064000503ec700400000000`,
    "Client Info PDU was due",
  ],
  ["input before the logon", 1, `${SETTINGS} 0404010f`, "input came before"],
])("%s closes that connection with a reason, and leaves the live one", async (_, protocol, hex, reason) => {
  const host = await startHost();
  lend(host.target);
  const live = await until(() => host.workstation);
  const socket = await rawClient(host, protocol);
  socket.write(fromHex(hex));
  await once(socket, "close");
  expect((await until(() => host.snapshot().refused)).reason).toContain(reason);
  expect(await live.pcsc.listReaders(await live.pcsc.establishContext(2), [])).toEqual([READER]);
});

test("with no authentication, only loopback will do", async () => {
  await expect(startHost({ account: null, listen: { host: "0.0.0.0", port: 0 } })).rejects.toThrow("only on loopback");
  const host = await startHost({ account: null });
  lend(host.target);
  expect(await until(() => host.snapshot().workstation)).toMatchObject({ security: "TLS", user: null });
});
