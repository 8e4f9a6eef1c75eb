import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { openKnownHosts } from "../../electron/rdp/known-hosts";
import { CLIENTS, logOn, useClient, useRelay } from "../lab/fixtures";
import { ACCOUNT, HOST_ADDRESS, hostFingerprint, READERS, SECOND_USER, waitFor } from "../lab/lab";
import { startNlaHost } from "../lab/nla-host";
import { labPath } from "../lab/place";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";

const OTHER_FINGERPRINT = "ab".repeat(32);
const logonsSoFar = () => readFileSync(labPath("logs/sesman.log"), "utf8").split(ACCOUNT.user).length;
const said = (relay, text) => waitFor(`the relay to say "${text}"`, () => relay.output().includes(text));

function homeThatKnows(fingerprint) {
  const home = scratchFolder();
  openKnownHosts(home).remember(HOST_ADDRESS, { fingerprint, subject: "CN=labhost" });
  return home;
}

beforeAll(buildCommand);

test.each(CLIENTS)("a host that demands NLA is named as the cause, whatever %s tries next", async (name) => {
  const host = await startNlaHost();
  onTestFinished(host.stop);
  const relay = await useRelay({ target: host.address });
  await useClient(name, { address: relay.address }).exited;
  await said(relay, "demands Network Level Authentication");
  expect(relay.output()).not.toContain("does not offer plain TLS");
});

test.each([
  ["unknown", () => ({ trust: null }), "is unknown"],
  ["changed", () => ({ trust: null, home: homeThatKnows(OTHER_FINGERPRINT) }), "has changed"],
  ["not the pinned one", () => ({ trust: OTHER_FINGERPRINT }), "does not match"],
])("a certificate that is %s is refused, and the host gets no logon", async (_, options, cause) => {
  const logons = logonsSoFar();
  const relay = await useRelay(options());
  await useClient("xfreerdp", { address: relay.address }).exited;
  await said(relay, cause);
  expect(relay.output()).toContain(hostFingerprint());
  expect(logonsSoFar()).toBe(logons);
});

test("a remembered certificate needs no --trust", async () => {
  const logons = logonsSoFar();
  const relay = await useRelay({ trust: null, home: homeThatKnows(hostFingerprint()) });
  const { program, context } = await logOn("xfreerdp", { address: relay.address });
  expect(await program.listReaders(context)).toContain(READERS[0]);
  expect(logonsSoFar()).toBeGreaterThan(logons);
});

test("a client with only legacy security is told to use TLS", async () => {
  const relay = await useRelay();
  await useClient("xfreerdp", { address: relay.address, extraArguments: ["/sec:rdp"] }).exited;
  await said(relay, "does not offer plain TLS");
});

test("a second client is refused, and the first carries on", async () => {
  const relay = await useRelay();
  const { program, context } = await logOn("xfreerdp", { address: relay.address });
  await useClient("rdesktop", { address: relay.address }).exited;
  await said(relay, "one client at a time");
  expect(await program.listReaders(context)).toContain(READERS[0]);
});

test("another local user's client is refused", async () => {
  const relay = await useRelay();
  const { uid, gid } = statSync(labPath(SECOND_USER));
  const client = spawn("rdesktop", [relay.address], { uid, gid, stdio: "ignore" });
  onTestFinished(() => void client.kill());
  await once(client, "exit");
  await said(relay, `belongs to another user (uid ${uid})`);
});
