import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Passwords } from "../../../electron/console/hosts/passwords";
import { Host } from "../../../electron/rdp/host/host";
import { makeIdentity } from "../../../electron/rdp/identity";
import { machineProtector, passphraseProtector } from "../../../electron/storage/protector";
import { TraceStore } from "../../../electron/trace/store";
import { scratchFolder } from "../../support/scratch";
import { openConsole } from "./console-client";

const PASSWORD = " pässword with spaces ";
const keychain = () => machineProtector("in place of a keychain");

/** A console with a saved host that lends the cards to a real NLA listener. */
async function lendingConsole(keys) {
  const host = await Host.start({
    listen: { host: "127.0.0.1", port: 0 },
    identity: await makeIdentity(),
    account: { user: "tester", domain: "", password: PASSWORD },
    trace: new TraceStore(),
    activity: "",
  });
  onTestFinished(() => host.close());
  const { address, fingerprint } = host.snapshot();
  const client = await openConsole(undefined, keys);
  const owner = { address, user: "tester" };
  const draft = { ...owner, name: "", client: "manual", localPort: null, mode: "lend", logon: "password" };
  const { id } = await client.ask("hosts.save", { ...draft, id: null });
  async function connectFirst(text) {
    await client.ask("hosts.connect", { id, secret: { text, keep: true } });
    await expect.poll(() => client.state.hosts[0].question).not.toBeNull();
    await client.ask("hosts.answerTrust", { id, fingerprint, trust: true });
  }
  return { ...client, host, id, owner, draft, connectFirst };
}

test("a file of format 1 opens", () => {
  const folder = scratchFolder();
  copyFileSync("test/fixtures/formats/passwords-v1.json", join(folder, "passwords.json"));
  const passwords = new Passwords(folder, () => passphraseProtector("fixture"));
  const account = passwords.account({ address: "localhost:3389", user: "lab\\TESTER" });
  expect(account.password).toBe("fixture password");
});

test("a kept password logs on after a restart, and is neither readable on disk nor sent to a console", async () => {
  const { ask, state, folder, id, owner, connectFirst } = await lendingConsole(keychain);
  await connectFirst(PASSWORD);
  await expect.poll(() => state.hosts[0].lending?.active).toBe(true);
  expect(JSON.stringify(state) + readFileSync(join(folder, "passwords.json"), "utf8")).not.toContain(PASSWORD.trim());
  await ask("hosts.disconnect", { id });

  const next = await openConsole(folder, keychain);
  await next.ask("hosts.connect", { id });
  await expect.poll(() => next.state.hosts[0].lending?.active).toBe(true);
  await next.ask("passwords.forget", owner);
  expect(next.state.hosts[0].passwordSaved).toBe(false);
});

test("a refused password is forgotten, and not tried again", async () => {
  const { ask, state, id, connectFirst } = await lendingConsole(keychain);
  await connectFirst("wrong");
  await expect.poll(() => state.hosts[0]).toMatchObject({ wanted: "password", passwordSaved: false, lending: null });
  await expect(ask("hosts.connect", { id })).rejects.toThrow("no saved password");
  expect(state.trace.connections).toHaveLength(1);
});

test("a kept password does not follow its host to another address", async () => {
  const { ask, id, owner, draft, connectFirst } = await lendingConsole(keychain);
  await connectFirst(PASSWORD);
  await ask("hosts.disconnect", { id });
  await ask("hosts.save", { ...draft, id, address: "127.0.0.1:1" });
  await expect(ask("hosts.connect", { id })).rejects.toThrow("no saved password");
  expect(await ask("passwords.prepare", owner)).toMatchObject({ saved: false });
});

test("a password that the keychain cannot open is asked for, and stays in the file", async () => {
  const { folder, owner, connectFirst } = await lendingConsole(keychain);
  await connectFirst(PASSWORD);
  const { ask, state } = await openConsole(folder, () => machineProtector("another computer's"));
  expect(await ask("passwords.prepare", owner)).toMatchObject({ saved: false, whyNotKept: null });
  expect(state.hosts[0].passwordSaved).toBe(true);
});

test("with no keychain, no password is kept", async () => {
  const { folder, connectFirst } = await lendingConsole(() => null);
  await expect(connectFirst(PASSWORD)).rejects.toThrow("No keychain that encrypts was found");
  expect(existsSync(join(folder, "passwords.json"))).toBe(false);
});

test("a lent connection that is lost is made again with the password in memory", async () => {
  const { state, host, ask, owner, connectFirst } = await lendingConsole(keychain);
  await connectFirst(PASSWORD);
  await expect.poll(() => state.hosts[0].lending?.active).toBe(true);
  await ask("passwords.forget", owner);
  host.close();
  await expect.poll(() => state.hosts[0].lending?.id).toBeGreaterThan(1);
  await expect.poll(() => state.hosts[0].lending?.retryAt).toEqual(expect.any(Number));
});

test("a password with a line break is refused, since a client would read two answers", async () => {
  const { ask } = await openConsole();
  const secret = { text: "one\nyes", keep: false };
  await expect(ask("hosts.connect", { id: "any", secret })).rejects.toThrow("holds a line break");
});
