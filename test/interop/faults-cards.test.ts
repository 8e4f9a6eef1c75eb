// The service, a card or a reader fails under a host's calls. The command holds cards on pcscd's socket, and the
// console through the library.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { PcscdPort } from "../../electron/pcsc/system/pcscd-port";
import { PASSPHRASE } from "../electron/cards/manager-bench";
import { localProgram } from "../electron/pcsc/system/local-program";
import { useCard, useCommand } from "../lab/fixtures";
import { APDU, READERS, says, startPcscd, stopPcscd, waitFor } from "../lab/lab";
import { cardIsFree, THROUGH_LIBRARY } from "../lab/local-hold";
import { buildCommand } from "../lab/relay-command";
import { scratchFolder } from "../support/scratch";
import { outcome } from "../support/virtual-bench";
import { farHost, lendingCommand, servedConsole } from "./faults-rig";

beforeAll(buildCommand);
afterAll(startPcscd);

async function stations() {
  const hosts = [await farHost(), await farHost()];
  const command = lendingCommand(hosts[0].address);
  const ui = await servedConsole({ env: THROUGH_LIBRARY });
  await ui.lendTo(hosts[1].address);
  return { hosts, command, ui, programs: await Promise.all(hosts.map((host) => host.program())) };
}

const openWhenThere = (program, reader) => waitFor(`a card in ${reader}`, () => program.open(reader).catch(() => null));

/** Leaves a transaction with one command at the card, another behind it, and a second transaction waiting. */
async function midCall(program, card, reader) {
  const [holder, rival] = [await openWhenThere(program, reader), await program.open(reader)];
  await holder.begin();
  const calls = [holder.send(APDU.neverAnswered()), holder.send(APDU.select()), rival.begin()].map(outcome);
  await waitFor("the command to reach the card", async () => (await card.apdus()).length > 0);
  return { holder, calls };
}

test("a card is pulled mid-call, and then pcscd is killed mid-call and restarted", async () => {
  const { hosts, command, ui, programs } = await stations();
  const useCards = () => Promise.all([useCard(0), useCard(1)]);
  const allMidCall = (cards) => Promise.all(programs.map((program, i) => midCall(program, cards[i], READERS[i])));
  const failures = (stuck) => Promise.all(stuck.flatMap(({ calls }) => calls));
  const transactions = () => ui.handles().filter(({ transaction }) => transaction !== "none");

  let cards = await useCards();
  let stuck = await allMidCall(cards);
  await Promise.all(cards.map((card) => card.pull()));
  // vpcd gives the command that was at the card an empty success, which is passed on as it is.
  expect((await failures(stuck)).filter((_, i) => i % 3 !== 0)).not.toContain("S_SUCCESS");
  await says(command, `The card left ${READERS[0]} during a transaction of ${hosts[0].address}.`);
  await waitFor("the console to show it", () => ui.handles().every(({ warning }) => warning === "removed"));
  await expect.poll(transactions).toEqual([]);

  cards = await useCards();
  stuck = await allMidCall(cards);
  await stopPcscd();
  expect(await failures(stuck)).not.toContain("S_SUCCESS");
  await says(command, `${READERS[0]} went away during a transaction of ${hosts[0].address}.`);
  await says(command, "systemctl start pcscd");
  await waitFor("the console to say so", () => ui.state.pcsc.service.problem?.includes("systemctl start pcscd"));
  await expect.poll(transactions).toEqual([]);

  await startPcscd();
  await says(command, "The smart-card service is running again.");
  await waitFor("the console to have it back", () => ui.state.pcsc.service.state === "running");
  await useCard(0);
  await cardIsFree();
  for (const [i, program] of programs.entries()) {
    expect(await outcome(stuck[i].holder.send(APDU.select()))).toBe("E_READER_UNAVAILABLE");
    expect(await (await openWhenThere(program, READERS[0])).send(APDU.select())).toBe("9000");
  }
});

test("a reader is unplugged mid-call", async () => {
  const home = scratchFolder();
  cpSync("test/fixtures/formats/vault-v1", join(home, "cards"), { recursive: true });
  const host = await farHost();
  const ui = await servedConsole({ home, env: { CARDBRIDGE_PASSPHRASE: PASSPHRASE }, args: ["--pcsc", "none"] });
  await ui.lendTo(host.address);
  const program = await host.program();
  const { reader } = await waitFor("the vault's cards", () => ui.state.cards.cards[0]);
  const setFaults = (faults) => ui.ask("cards.setFaults", { id: "GIDS", faults });
  const [holder, rival] = [await program.open(reader), await program.open(reader)];
  await setFaults({ delay: 30_000 });
  await holder.begin();
  const calls = [holder.send(APDU.select()), rival.begin()].map(outcome);
  await waitFor("the rival to wait", () => ui.handles().some(({ transaction }) => transaction === "waiting"));

  await setFaults({ unplugged: true });
  expect(await Promise.all(calls)).toEqual(["E_READER_UNAVAILABLE", "E_READER_UNAVAILABLE"]);
  await expect.poll(ui.handles).toMatchObject(Array(2).fill({ transaction: "none", warning: "unavailable" }));
  await setFaults({ unplugged: false, delay: 0 });
  expect(await outcome((await program.open(reader)).begin())).toBe("S_SUCCESS");
  expect(ui.state.cards.cards[0].pinTriesLeft).toBe(2);
});

test("a local program holds the card for ever: it is named, calls can be ended, and so can Cardbridge", async () => {
  await Promise.all([useCard(0), useCard(1)]);
  const path = join(scratchFolder(), "pcscd.comm");
  const socket = useCommand(["pcsc-socket", path], { env: THROUGH_LIBRARY });
  const { command, ui, programs } = await stations();
  const port = await PcscdPort.open(await socket.ready());
  await port.activate(READERS[0], { shareMode: 2, protocols: 2, initialization: 0 });
  const cards = await Promise.all(programs.map((program) => program.open()));
  const local = localProgram(READERS[0]);
  expect(await local("share", "begin")).toBe("S_SUCCESS");

  const begun = cards.map((card) => outcome(card.begin()));
  const onSocket = outcome(port.transmit(2, APDU.select()));
  const words = `${READERS[0]} has kept a call waiting`;
  await Promise.all([says(command, words), says(socket, words), ui.tells(words)]);
  for (const { pcsc, context, open } of programs) {
    expect(await (await open(READERS[1])).send(APDU.select())).toBe("9000");
    await pcsc.cancel(context);
  }
  expect(await Promise.all(begun)).toEqual(["E_CANCELLED", "E_CANCELLED"]);

  // The local program has not let go, so each of the three ends with its native call still blocked.
  const sent = cards.map((card) => outcome(card.send(APDU.select())));
  expect(await Promise.all([command, ui, socket].map((each) => each.stop()))).toEqual([0, 0, 0]);
  expect(await Promise.all([...sent, onSocket])).toEqual([...Array(2).fill("E_READER_UNAVAILABLE"), "E_NO_SERVICE"]);
  expect(socket.calls().findLast(({ ioctl }) => ioctl === "Transmit").returnCode).toBe(0x80100002);
  expect(await local("select", "end", "leave")).toBe("S_SUCCESS");
  await Promise.all(READERS.map((reader) => cardIsFree(reader)));
});
