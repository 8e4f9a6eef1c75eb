// `connect` at a host with no NLA, which is played from what xrdp sends.
import { once } from "node:events";
import { createServer } from "node:net";
import { TLSSocket } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { wantedAfterAttempt } from "../../../electron/console/hosts/wanted";
import { Connector } from "../../../electron/rdp/connect/connector";
import { makeIdentity } from "../../../electron/rdp/identity";
import { isChecked } from "../../../shared/checks";
import { bytes, capturedConnection, chunk, RDPDR, recordingDevice } from "./peers";

const { certificate: cert, privateKey: key } = await makeIdentity();
const { confirm, frames } = capturedConnection("freerdp");
const SEQUENCE = frames.filter(({ sender }) => sender === "host").map(({ frame }) => frame);
const ANNOUNCE = chunk("host", RDPDR.serverAnnounce);
/** The head of a Server Audio Formats PDU, [MS-RDPEA] 2.2.2.1. */
const SOUND = chunk("host", bytes("07004a00"), { channelId: 1005 });
/** With `allow_channels=false` xrdp grants none. Here its confirm of rdpdr's join says so. */
const NO_CHANNEL = SEQUENCE.map((frame) =>
  frame[7] === 0x3e && frame.readUInt16BE(11) === 1004 ? Buffer.from(frame.with(8, 1)) : frame,
);
const until = (probe) => vi.waitUntil(probe, { timeout: 20_000, interval: 10 });

/** Each connection gets the next script, in one piece. */
async function dial(scripts, timeouts, account = { user: "ann", domain: "", password: "secret" }) {
  const sockets = [];
  const server = createServer(async (plain) => {
    plain.on("error", () => {});
    await once(plain, "data");
    plain.write(confirm);
    const socket = new TLSSocket(plain, { isServer: true, cert, key }).on("error", () => {});
    socket.resume().write(Buffer.concat(scripts[sockets.length]));
    sockets.push(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const connector = new Connector({
    target: { host: "127.0.0.1", port: server.address().port },
    account,
    verifyHost: async () => {},
    openDevice: () => recordingDevice(),
    reconnect: true,
    timeouts,
  });
  onTestFinished(async () => {
    await connector.close();
    server.close();
  });
  return { connector, sockets };
}

test.each([
  ["stays at its logon screen", [...SEQUENCE, ANNOUNCE, SOUND], "logon", /logon screen/, "password-again"],
  ["says nothing", SEQUENCE, "logon", /password.*rdpdr=true/, "password-again"],
  ["opens sound and not devices", [...SEQUENCE, SOUND], "device", /rdpdr=true/, null],
  ["grants no channel", NO_CHANNEL, "logon", /^(?!.*password).*allow_channels=true/, null],
])("a host that %s gets its own remedy, and costs no saved password", async (_, script, id, remedy, wanted) => {
  const { connector } = await dial([script], { step: 1 });
  await until(() => isChecked(connector.snapshot().steps));
  const attempt = connector.snapshot();
  expect(attempt.steps.find(({ outcome }) => outcome !== "passed")).toEqual({
    id,
    outcome: "failed",
    detail: expect.stringMatching(remedy),
  });
  expect(wantedAfterAttempt(attempt, true)).toBe(wanted);
});

test.each([
  ["stays at its logon screen", [...SEQUENCE, ANNOUNCE]],
  ["says nothing", SEQUENCE],
])("with no account, the remedy for a host that %s is to give one", async (_, script) => {
  const { connector } = await dial([script], { step: 1 }, null);
  await until(() => isChecked(connector.snapshot().steps));
  expect(connector.snapshot().steps.find(({ id }) => id === "logon").detail).toMatch(/no account.*--user/);
});

test("a password that the host has never confirmed is not tried again when the link drops", async () => {
  const { connector, sockets } = await dial([SEQUENCE, SEQUENCE], { firstRetry: 1 });
  const retried = new Promise((resolve) => connector.retrying.on(resolve));
  await until(() => connector.snapshot().active);
  sockets[0].end();
  expect(await Promise.race([connector.finished, retried])).toMatchObject({
    failed: true,
    reason: expect.stringContaining("Check the user name and password"),
  });
});

test("nor is one that worked before, once it has left the host at its logon screen", async () => {
  const loggedOn = [...SEQUENCE, ANNOUNCE, chunk("host", RDPDR.userLoggedOn)];
  const { connector, sockets } = await dial([loggedOn, SEQUENCE, SEQUENCE], { firstRetry: 1, step: 1 });
  const logon = () => connector.snapshot().steps.find(({ id }) => id === "logon").outcome;
  await until(() => logon() === "passed");
  sockets[0].end();
  await until(() => logon() === "failed");
  const retried = new Promise((resolve) => connector.retrying.on(resolve));
  sockets[1].end();
  expect(await Promise.race([connector.finished, retried])).toMatchObject({ final: true });
});
