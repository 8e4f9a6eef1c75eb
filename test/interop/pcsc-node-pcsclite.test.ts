// What the driver contract leaves out: local programs, the service's absence, and the end of the process.
import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { NodePcscliteReaders } from "../../electron/pcsc/node-pcsclite/readers";
import { ResourceManager } from "../../electron/pcsc/resource-manager";
import { bundle } from "../electron/pcsc/system/bundle";
import { useCard, useCommand } from "../lab/fixtures";
import { READERS, startPcscd, stopPcscd } from "../lab/lab";
import { labPath } from "../lab/place";
import { startPyscard } from "../lab/pyscard";
import { outcome, program } from "../support/virtual-bench";

const hostFile = bundle("electron/pcsc/node-pcsclite/host.ts");
const SELECT = "00A4000C023F00";

async function useManager() {
  const manager = new ResourceManager();
  const readers = new NodePcscliteReaders(hostFile);
  manager.addSource(readers);
  onTestFinished(() => manager.close());
  await readers.scanned;
  return manager;
}

async function localProgram(env?) {
  const python = startPyscard(env);
  const [, context] = await python.ask("SCardEstablishContext(SCARD_SCOPE_USER)");
  const [, handle] = await python.ask(`SCardConnect(${context}, "${READERS[0]}", SCARD_SHARE_SHARED, 3)`);
  return { ...python, handle, select: `SCardTransmit(${handle}, SCARD_PCI_T1, [0, 0xA4, 0, 0x0C, 2, 0x3F, 0])` };
}

test("a transaction does not hold off a local program, whose reset shows through", async () => {
  await useCard();
  const card = await (await program(await useManager())).open(READERS[0]);
  await card.begin();
  const local = await localProgram();
  expect(await local.ask(local.select)).toEqual([0, [0x90, 0]]);
  await local.ask(`SCardReconnect(${local.handle}, SCARD_SHARE_SHARED, 3, SCARD_RESET_CARD)`);
  expect(await outcome(card.send(SELECT))).toBe("W_RESET_CARD");
  await card.reconnect();
  expect(await card.send(SELECT)).toBe("9000");
});

test("a command ends on SIGTERM while a local program blocks its call, and leaves no process", async () => {
  await useCard();
  const socket = labPath("node-pcsclite.sock");
  const command = useCommand(["pcsc-socket", socket, "--pcsc", "node-pcsclite"]);
  await command.ready();
  const remote = await localProgram({ PCSCLITE_CSOCK_NAME: socket });
  expect(await remote.ask(remote.select)).toEqual([0, [0x90, 0]]);
  const local = await localProgram();
  expect(await local.ask(`SCardBeginTransaction(${local.handle})`)).toBe(0);
  await remote.ask(`spawn(lambda: ${remote.select})`);
  const transmits = () => command.calls().filter(({ ioctl }) => ioctl === "Transmit");
  await expect.poll(transmits).toMatchObject([{ returnCode: 0 }, { returnCode: null }]);
  await command.stop();
  expect(await command.exited).toBe(0);
  const commandLines = () => execFileSync("sh", ["-c", "cat /proc/[0-9]*/cmdline; true"], { stdio: "pipe" }).toString();
  await expect.poll(commandLines).not.toContain("node-pcsclite-host");
});

test("the readers go with the service, and come back with it", async () => {
  const manager = await useManager();
  const seen = () => [manager.snapshot().service.state, manager.snapshot().readers.length];
  await stopPcscd();
  await expect.poll(seen).toEqual(["no-service", 0]).finally(startPcscd);
  await expect.poll(seen).toEqual(["running", 2]);
});
