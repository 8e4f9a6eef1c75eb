import { once } from "node:events";
import { copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../../support/scratch";
import { openConsole } from "./console-client";

const draft = (fields = {}) => ({
  id: null,
  name: "",
  address: "localhost",
  user: "",
  client: "manual",
  localPort: null,
  ...fields,
});

async function listening() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { port: server.address().port, close: () => once(server.close(), "close") };
}

async function freePort() {
  const { port, close } = await listening();
  await close();
  return port;
}

const accepts = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy() && true));
    socket.on("error", () => resolve(false));
  });

test("a file of format 1 opens", async () => {
  const folder = scratchFolder();
  copyFileSync("test/fixtures/formats/hosts-v1.json", join(folder, "hosts.json"));
  const { state } = await openConsole(folder);
  expect(state.hosts).toMatchObject([
    { name: "Lab desktop", address: "localhost:3389", user: "LAB\\tester", client: "xfreerdp", localPort: 23389 },
  ]);
  expect(state.hosts).toMatchObject([{ mode: "relay", logon: "none", gateway: "" }]);
});

test("a file of format 1 with a way of connecting opens", async () => {
  const folder = scratchFolder();
  copyFileSync("test/fixtures/formats/hosts-v1-ways.json", join(folder, "hosts.json"));
  const { state } = await openConsole(folder);
  expect(state.hosts).toMatchObject([{ mode: "direct", logon: "kerberos", gateway: "gateway.example:443" }]);
});

test("a damaged file is set aside, and the console says so", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "hosts.json"), '{"version":1,"hosts":[{"id":"../x"}]}');
  const { state } = await openConsole(folder);
  expect(state.about.problems).toEqual([expect.stringContaining("hosts.json is damaged")]);
  expect(readdirSync(folder)).toContainEqual(expect.stringContaining("hosts.json.damaged"));
});

test("each host keeps a local port of its own through edits and restarts", async () => {
  const { ask, state, folder } = await openConsole();
  const [{ id }] = await Promise.all([ask("hosts.save", draft()), ask("hosts.save", draft())]);
  const ports = state.hosts.map(({ localPort }) => localPort);
  expect(new Set(ports).size).toBe(2);
  await ask("hosts.save", draft({ id, address: " LOCALHOST:4000 " }));
  await expect(ask("hosts.save", draft({ localPort: ports[0] }))).rejects.toThrow("belongs to localhost:4000");
  expect((await openConsole(folder)).state.hosts.map(({ localPort }) => localPort)).toEqual(ports);
});

test.each([
  [{ address: "" }, "it is empty"],
  [{ address: "-f" }, "is not an address"],
  [{ user: "a\r\nalternate shell:s:cmd" }, "The user name holds a line break"],
  [{ name: "x".repeat(101) }, "The name is longer than 100 characters."],
  [{ localPort: 80 }, "from 1024 to 65535"],
  [{ logon: "password" }, "needs a user name"],
  [{ logon: "password", user: "a\\b\\c" }, "That is not a user name."],
  [{ logon: "kerberos", user: "tester" }, "needs a direct connection with FreeRDP"],
  [{ gateway: "localhost" }, "A gateway needs a direct connection."],
  [{ mode: "direct", client: "rdesktop" }, "rdesktop cannot be started for that way"],
  [{ mode: "direct", client: "remmina", gateway: "a,p:b" }, "is not an address"],
  [{ id: "gone" }, "That host has been removed."],
])("a host with %j is refused with the reason", async (fields, reason) => {
  const { ask, state } = await openConsole();
  await expect(ask("hosts.save", draft(fields))).rejects.toThrow(reason);
  expect(state.hosts).toEqual([]);
});

test("a double click starts one relay, and moving or removing its host stops it", async () => {
  const { ask, state } = await openConsole();
  const localPort = await freePort();
  const { id } = await ask("hosts.save", draft({ localPort }));
  await Promise.all([ask("hosts.connect", { id }), ask("hosts.connect", { id })]);
  await ask("hosts.save", draft({ id, name: "Renamed" }));
  expect(state.hosts[0].relay.address).toBe(`127.0.0.1:${localPort}`);

  await ask("hosts.save", draft({ id, address: "localhost:4000" }));
  expect(state.hosts[0].relay).toBeNull();
  await ask("hosts.connect", { id });
  expect(await accepts(localPort)).toBe(true);
  await ask("hosts.remove", { id });
  expect(await accepts(localPort)).toBe(false);
});

test("a local port that another program has taken is named", async () => {
  const { ask } = await openConsole();
  const { port } = await listening();
  const { id } = await ask("hosts.save", draft({ localPort: port }));
  await expect(ask("hosts.connect", { id })).rejects.toThrow(`Local port ${port} is in use`);
});

test.skipIf(process.platform !== "linux")(
  "a client that is missing, or dies at once, is reported beside the address",
  async () => {
    const programs = scratchFolder();
    vi.stubEnv("PATH", programs).stubEnv("DISPLAY", ":unused");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { ask, state } = await openConsole();
    const { id } = await ask("hosts.save", draft({ client: "rdesktop", localPort: await freePort() }));
    const problem = () => expect.poll(() => state.hosts[0].launchProblem);

    await ask("hosts.connect", { id });
    await problem().toMatch(/^rdesktop is not installed/);
    writeFileSync(join(programs, "rdesktop"), "#!/bin/sh\necho 'ERROR: no screen.' >&2; exit 3\n", { mode: 0o755 });
    await ask("hosts.connect", { id });
    await problem().toMatch(/^rdesktop ended before it reached Cardbridge \(ERROR: no screen\)/);
    expect(state.hosts[0].relay).not.toBeNull();
  },
);
