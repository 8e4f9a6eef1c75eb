// Real clients at `cardbridge host`, and real programs on its socket.
import { execFile, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useCard, useClient, useCommand, useHost } from "../lab/fixtures";
import { ACCOUNT, APDU, CARD_ATR, CARD_PIN, READERS, says, waitFor } from "../lab/lab";
import { startPyscard } from "../lab/pyscard";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";

const [READER] = READERS;

beforeAll(buildCommand);

function socketPrograms() {
  const path = join(scratchFolder(), "pcscd.comm");
  const env = { ...process.env, PCSCLITE_CSOCK_NAME: path };
  return {
    path,
    env,
    run: async (program, ...args) => (await promisify(execFile)(program, args, { env })).stdout,
    watch() {
      const scan = spawn("stdbuf", ["-oL", "pcsc_scan", "-n"], { env });
      onTestFinished(() => void scan.kill("SIGKILL"));
      let output = "";
      scan.stdout.on("data", (text) => (output += text));
      return {
        output: () => output,
        clear() {
          output = "";
        },
      };
    },
  };
}

test.each([
  ["xfreerdp", "NLA", "Windows 8"],
  ["rdesktop", "TLS", "XP"],
])("%s redirects a card over %s, and programs use it through the socket", async (name, security, dialect) => {
  const card = await useCard();
  const { path, env, run, watch } = socketPrograms();
  const host = await useHost(["--pcsc-socket", path]);
  const scan = watch();
  await says(scan, "Waiting for the first reader");
  const client = useClient(name, { address: host.address, smartcard: true });
  await says(host, `over ${security}, in the ${dialect} dialect`);
  await says(host, `${READER} (present, ATR ${CARD_ATR})`);
  await says(scan, "Card inserted");

  expect((await run("opensc-tool", "--atr")).replaceAll(":", "").trim().toUpperCase()).toBe(CARD_ATR);
  expect(await run("opensc-tool", "-c", "default", "--send-apdu", APDU.select().toString("hex"))).toContain(
    "SW1=0x90, SW2=0x00",
  );

  const { ask } = startPyscard(env);
  await ask(`(context := SCardEstablishContext(0)[1], card := SCardConnect(context, "${READER}", 2, 3)[1])`);
  const transmit = (apdu) => ask(`SCardTransmit(card, SCARD_PCI_T1, ${JSON.stringify([...apdu])})`);
  expect(await ask("SCardBeginTransaction(card)")).toBe(0);
  expect(await transmit(APDU.verify())).toEqual([0, [0x90, 0]]);
  // More than the 2,048 bytes first allowed, which rdesktop refuses until it is asked again with more.
  expect(await transmit(APDU.read(3000))).toEqual([0, [...Array.from({ length: 3000 }, (_, i) => i % 256), 0x90, 0]]);
  expect(await ask("SCardEndTransaction(card, 0)")).toBe(0);

  scan.clear();
  await card.pull();
  await says(scan, "Card removed");
  expect((await transmit(APDU.select()))[0] >>> 0).toBe(0x80100069);
  scan.clear();
  await useCard();
  await says(scan, "Card inserted");

  await client.kill();
  await waitFor("the reader to go", async () => (await ask("SCardListReaders(context, [])"))[0] >>> 0 === 0x8010002e);
  expect((await transmit(APDU.select()))[0] >>> 0).toBe(0x80100017);
  expect(await host.stop()).toBe(0);
  const written = readFileSync(host.tracePath, "latin1") + host.output();
  for (const secret of [Buffer.from(CARD_PIN).toString("hex"), ACCOUNT.password]) expect(written).not.toContain(secret);
});

test.each(["xfreerdp", "rdesktop"])(
  "%s with a wrong password is refused, and the right one still works",
  async (name) => {
    const host = await useHost();
    await useClient(name, { address: host.address, password: "guess", smartcard: true }).exited;
    await says(host, "logon as tester was refused: the user name or password is wrong");
    expect(host.output()).not.toContain("has connected");
    expect(host.calls()).toEqual([]);
    useClient(name, { address: host.address, smartcard: true });
    await says(host, `Its readers: ${READER}`);
  },
);

test("a client with its redirection off is told how to turn it on", async () => {
  const host = await useHost(["--no-auth"]);
  useClient("xfreerdp", { address: host.address, password: "any" });
  await says(host, "for xfreerdp, /smartcard");
});

test.each(["xfreerdp", "rdesktop", "Cardbridge"])(
  "the conformance check of %s is as the docs say, and leaves the card alone",
  async (name) => {
    const card = await useCard();
    const host = await useHost(["--check", "--json"]);
    if (name === "Cardbridge")
      useCommand(["connect", host.address, "--user", ACCOUNT.user, "--trust", host.fingerprint]);
    else useClient(name, { address: host.address, smartcard: true });
    await host.exited;
    const { results } = JSON.parse(/^\{.*/m.exec(host.output())[0]);
    expect(results.filter(({ kind }) => kind === "ioctl")).toHaveLength(47);
    const column = ["xfreerdp", "rdesktop", "Cardbridge"].indexOf(name);
    const documented = [
      ...readFileSync("docs/checks.md", "utf8").matchAll(
        /^\| (.+?) +\|((?: (?:pass|wrong|crashes|skipped) +\|){3})$/gm,
      ),
    ].flatMap(([, names, cells]) => names.split(", ").map((probe) => [probe, cells.split("|")[column].trim()]));
    const notPassing = (outcomes) => Object.fromEntries(outcomes.filter(([, outcome]) => outcome !== "pass"));
    // A crash may come at the call or after it.
    const crashes = (probe) => notPassing(documented)[probe] === "crashes";
    const found = results.map(({ name, outcome }) => [name, outcome !== "pass" && crashes(name) ? "crashes" : outcome]);
    expect(notPassing(found)).toEqual(notPassing(documented));
    expect(new Set(await card.apdus())).toEqual(new Set(["00CA5F5200"]));
  },
);

test("a check that is stopped before it has a result does not pass", async () => {
  const host = await useHost(["--no-auth", "--check"]);
  await host.stop();
  expect(await host.exited).toBe(1);
  expect(host.output()).toContain("before it had a result");
});

test("connect lends a card to host, and comes back when the host does", async () => {
  await useCard();
  const { path, run } = socketPrograms();
  const home = scratchFolder();
  const first = await useHost(["--pcsc-socket", path], { home });
  const connect = useCommand(["connect", first.address, "--user", ACCOUNT.user, "--trust", first.fingerprint]);
  await connect.ready();
  await says(first, "over NLA, in the Windows 8 dialect");
  await says(first, "Its readers");
  expect(await run("opensc-tool", "--list-readers")).toContain(READER);

  await first.stop("SIGKILL");
  await says(connect, "Trying again in 1 s.");
  const second = await useHost(["--pcsc-socket", path], { home, listen: first.address });
  expect(second.fingerprint).toBe(first.fingerprint);
  await says(second, "Its readers");
  expect(await run("opensc-tool", "-c", "default", "--send-apdu", APDU.select().toString("hex"))).toContain("SW1=0x90");
  expect(await connect.stop()).toBe(0);
  await says(second, "The RDP client closed the connection.");
});

test("xfreerdp redirects the cards of pcsc-socket, which traces its calls", async () => {
  await useCard();
  const { path, env } = socketPrograms();
  // As in a shell where the variable has been exported already.
  const socket = useCommand(["pcsc-socket", path], { env });
  await socket.ready();
  const far = socketPrograms();
  const withSocket = await useHost(["--pcsc-socket", far.path]);
  useClient("xfreerdp", { address: withSocket.address, smartcard: true, env });
  await says(withSocket, `ATR ${CARD_ATR}`);
  await far.run("opensc-tool", "-c", "default", "--send-apdu", APDU.select().toString("hex"));
  expect(await socket.stop()).toBe(0);
  expect(socket.calls()).toContainEqual(
    expect.objectContaining({ ioctl: "Transmit", summary: "SELECT 3F00 (MF) → OK" }),
  );
});
