// Faults staged with real programs. FreeRDP's own log and our trace of the wire must give the same verdict.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { newDiagnoser } from "../../electron/console/diagnosis/new-diagnoser";
import { importFile } from "../../electron/trace/import/import-file";
import { logOn, useCard, useClient, useCommand, useHost, useRelay } from "../lab/fixtures";
import { APDU, READERS, says, startPcscd, stopPcscd } from "../lab/lab";
import { startPyscard } from "../lab/pyscard";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";
import { cardRig, PIN } from "./cards-commands-rig";

const [READER] = READERS;

beforeAll(buildCommand);

/** FreeRDP holds back what it logs to a pipe, but not to a file. */
function freeRdpLog() {
  const folder = scratchFolder();
  const file = { WLOG_FILEAPPENDER_OUTPUT_FILE_PATH: folder, WLOG_FILEAPPENDER_OUTPUT_FILE_NAME: "client.log" };
  return { path: join(folder, "client.log"), env: { WLOG_LEVEL: "DEBUG", WLOG_APPENDER: "FILE", ...file } };
}

async function diagnose(path) {
  const diagnoser = newDiagnoser();
  const { origin } = await importFile([readFileSync(path)], diagnoser);
  return diagnoser.diagnosis(origin);
}

function verdictOf({ verdict, findings }) {
  const causes = findings.filter(({ severity, causedBy }) => severity !== "info" && !causedBy);
  return [verdict, ...causes.map(({ rule }) => rule)];
}

/** Both files are still being written, so this waits for them to catch up. */
async function expectBoth(log, command, ...verdict) {
  for (const path of [command.tracePath, log.path])
    await expect.poll(async () => verdictOf(await diagnose(path)), { timeout: 10_000, message: path }).toEqual(verdict);
}

test("one connection is healthy, then meets a wrong PIN, a holder, a stuck transaction and a pulled card", async () => {
  const card = await useCard();
  const socket = join(scratchFolder(), "pcscd.comm");
  const host = await useHost(["--pcsc-socket", socket]);
  const log = freeRdpLog();
  useClient("xfreerdp", { address: host.address, smartcard: true, env: log.env });
  await says(host, `${READER} (present`);
  const { ask } = startPyscard({ PCSCLITE_CSOCK_NAME: socket });
  const connect = (name, share) =>
    ask(`(${name} := SCardConnect(SCardEstablishContext(0)[1], "${READER}", ${share}, 3))[0]`);
  const transmit = (name, apdu) => ask(`SCardTransmit(${name}[1], SCARD_PCI_T1, ${JSON.stringify([...apdu])})`);

  await connect("a", 1);
  await transmit("a", APDU.verify());
  await expectBoth(log, host, "healthy");

  await transmit("a", APDU.verify("000000"));
  await expectBoth(log, host, "problem", "wrong-pin");
  await transmit("a", APDU.verify());

  expect((await connect("b", 2)) >>> 0).toBe(0x8010000b);
  await expectBoth(log, host, "problem", "sharing-violation");
  await ask("SCardDisconnect(a[1], 0)");
  await connect("a", 2);
  await connect("b", 2);
  await expectBoth(log, host, "healthy");

  await ask("SCardBeginTransaction(a[1])");
  await ask("(waiting := spawn(SCardBeginTransaction, b[1]))");
  await expectBoth(log, host, "cannot-tell");
  // Five idle seconds are the fault itself, and FreeRDP 2's clock can read a second short.
  await setTimeout(6100);
  await ask("(SCardEndTransaction(a[1], 0), waiting.result(), SCardEndTransaction(b[1], 0))");
  await expectBoth(log, host, "problem", "stuck-transaction");

  await card.pull();
  await transmit("a", APDU.select());
  await expectBoth(log, host, "problem", "card-removed", "stuck-transaction");
});

test("a client with its redirection off, and then one with no service", async () => {
  const silent = await useHost();
  const offLog = freeRdpLog();
  useClient("xfreerdp", { address: silent.address, env: offLog.env });
  await expectBoth(offLog, silent, "problem", "not-announced");

  await stopPcscd();
  onTestFinished(startPcscd);
  const host = await useHost();
  const log = freeRdpLog();
  useClient("xfreerdp", { address: host.address, smartcard: true, env: log.env });
  await expectBoth(log, host, "problem", "no-service");
});

test("xrdp sends FreeRDP the wrong handle", async () => {
  await useCard();
  const relay = await useRelay({ extraArguments: ["--observe"] });
  const log = freeRdpLog();
  const { program, context } = await logOn("xfreerdp", { address: relay.address, smartcard: true, env: log.env });
  await program.transmit(await program.connect(context, READER), APDU.select());
  await expectBoth(log, relay, "problem", "wrong-handle");
});

test("our relay to an idle xrdp is no silent host, and is healthy once the card is used", async () => {
  await useCard();
  const relay = await useRelay();
  const { program, context } = await logOn("xfreerdp", { address: relay.address });
  await program.transmit(await program.connect(context, READER), APDU.verify());
  await relay.stop();
  expect(await diagnose(relay.tracePath)).toMatchObject({ verdict: "healthy", findings: [] });

  const diagnoser = newDiagnoser();
  const handshakeOnly = {
    connection: (each) => diagnoser.connection(each),
    called() {},
    settled() {},
    event: (each) => each.kind === "closed" || diagnoser.event(each),
  };
  const { origin } = await importFile([readFileSync(relay.tracePath)], handshakeOnly);
  expect(origin.channel).toBe(true);
  expect(diagnoser.diagnosis(origin, Date.now() + 60_000)).toMatchObject({ verdict: "cannot-tell", findings: [] });
});

test("OpenSC's and Yubico's tools raise no warning on our virtual cards", async () => {
  const { card, tool, socket, home, vault } = cardRig();
  await card("test-logon --upn alice@example.test --pcsc none");
  await card("test-logon --upn bob@example.test --type piv --pcsc none");
  const served = useCommand(["pcsc-socket", socket, "--pcsc", "none"], { home, env: vault });
  await served.ready();
  await tool("pkcs15-tool --reader 0 --dump");
  await tool(`pkcs11-tool --login --pin ${PIN} --list-objects`);
  await tool(
    `yubico-piv-tool -a status -a verify-pin -P ${PIN} -r`,
    /^1 +Yes +(.*)$/m.exec(await tool("opensc-tool -l"))[1],
  );
  await served.stop();
  const diagnosis = await diagnose(served.tracePath);
  expect(verdictOf(diagnosis), JSON.stringify(diagnosis)).toEqual(["healthy"]);
  // The certificates were read and judged: a test card's has no SID.
  expect(diagnosis.findings).toContainEqual(expect.objectContaining({ rule: "certificate-unfit", severity: "info" }));
});
