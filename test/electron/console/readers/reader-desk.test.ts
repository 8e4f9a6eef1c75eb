import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { TEST_CARD_PIN, TestCard } from "../../../../electron/cards/test-card";
import { surveyCard } from "../../../../electron/console/readers/card-survey";
import { VirtualReader } from "../../../../electron/pcsc/virtual";
import { fromHex, toHex } from "../../../../shared/bytes";
import { Scope } from "../../../../shared/pcsc/constants";
import { scratchFolder } from "../../../support/scratch";
import { outcome, program } from "../../../support/virtual-bench";
import { openConsole } from "../console-client";

const PIN = toHex(Buffer.from(TEST_CARD_PIN));
const VERIFY = `0020008006${PIN}`;
const IS_VERIFIED = "00200080";
const NO_PROVIDERS = { "Crypto Provider": "", "Smart Card Key Storage Provider": "", "80000001": "" };

async function bench({ card = new TestCard(), folder = undefined } = {}) {
  const opened = await openConsole(folder);
  const { ask, engine } = opened;
  const reader = new VirtualReader("A");
  reader.insert(card);
  engine.manager.attach(reader.driver);
  const run = (script, more = {}) =>
    ask("apdu.run", { reader: "A", script, stopOnError: true, follow: true, accepted: [], ...more });
  const log = () => ask("apdu.log", { reader: "A" });
  const lines = async () => (await log()).entries.map((entry) => entry.text ?? `${entry.data} ${entry.status}`.trim());
  const saveType = (type) =>
    ask("readers.saveCardType", {
      was: null,
      mask: "",
      providerId: "",
      interfaces: "",
      providers: NO_PROVIDERS,
      ...type,
    });
  const host = async (name = "A") => (await program(engine.manager)).open(name);
  return { ...opened, reader, run, log, lines, saveType, host };
}

test("nothing of a script is sent until each risky line is accepted, and a wrong PIN stops it", async () => {
  const { run, lines, engine, host } = await bench();
  const script = `${IS_VERIFIED}\n0020008001 30\n0020008001 31`;
  expect((await run(script, { accepted: [2] })).risks).toMatchObject([
    { line: 2, command: "00 20 00 80 01 **" },
    { line: 3 },
  ]);
  expect(engine.manager.snapshot().readers[0].transmitCount).toBe(0);
  await run(script, { accepted: [2, 3] });
  expect(await lines()).toEqual(["63 C3", "63 C2", "Stopped at line 2. 1 command was not sent."]);
  expect(await (await host()).send(IS_VERIFIED)).toBe("63C2");
});

test("a PIN is masked in the log, the history and the trace, which the switches do not stop", async () => {
  const { run, log, ask, engine } = await bench();
  await ask("switches.setAll", { on: false });
  const { answers } = await run(`${VERIFY} # ${TEST_CARD_PIN}\n80EE000006${PIN}00`, { accepted: [1, 2] });
  const shown = await log();
  expect(shown.history).toEqual([`00 20 00 80 06${" **".repeat(6)}\n80 EE 00 00 06${" **".repeat(6)} 00`]);
  expect(JSON.stringify(shown)).not.toMatch(/31 ?32 ?33 ?34|"[^"]* 123456/);
  expect(answers).toEqual({ 2: "31 32 33 34 35 36" });

  engine.trace.catchUp();
  const calls = Array.from({ length: engine.trace.lastId }, (_, i) => engine.trace.get(i + 1));
  const packets = calls.map(({ call, reply }) => toHex(call.bytes) + toHex(reply.bytes)).join();
  expect([packets.includes("0020008006"), packets.includes(PIN)]).toEqual([true, false]);
  expect(engine.trace.connections.get(shown.connection).kind).toBe("console");
});

test.each(["released", "left idle"])(
  "a host waits while the console is logged on, and inherits nothing once it is %s",
  async (how) => {
    const { run, lines, ask, state, host } = await bench();
    const card = await host();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
    onTestFinished(() => vi.useRealTimers());
    await run(VERIFY, { accepted: [1] });
    const waiting = outcome(card.send(IS_VERIFIED));
    await run(IS_VERIFIED);
    expect([await lines(), state.readers.consoles[0].state]).toEqual([["90 00", "90 00"], "holding"]);
    await (how === "released" ? ask("apdu.release", { reader: "A" }) : vi.advanceTimersByTimeAsync(60_000));
    expect(await waiting).toBe("W_RESET_CARD");
    await card.reconnect();
    expect(await card.send(IS_VERIFIED)).toBe("63C3");
  },
);

test("61xx and 6Cxx are followed on request, but a PIN is never sent twice", async () => {
  const answers = { "00CA000100": "6C02", "00CA000102": "AABB6101", "00C0000001": "CC9000", "002000800131": "6C01" };
  const heard = [];
  const process = (apdu) => fromHex(answers[heard[heard.push(toHex(apdu)) - 1]]);
  const { run, lines } = await bench({ card: { atr: new TestCard().atr, reset() {}, process } });
  await run("00CA000100");
  await run("00CA000100", { follow: false });
  await run("002000800131", { accepted: [1] });
  expect(await lines()).toEqual(["AA BB CC 90 00", "6C 02", "6C 01"]);
  expect(heard).toHaveLength(5);
});

test("the console resets on request, follows a swapped card, and can be stopped behind a transaction", async () => {
  const { run, lines, reader, ask, host, engine } = await bench();
  await run(`${VERIFY}\nreset\n${IS_VERIFIED}`, { accepted: [1] });
  reader.remove();
  reader.insert(new TestCard());
  await run(IS_VERIFIED);
  const card = await host();
  await card.begin();
  await card.send(VERIFY);
  const blocked = run(IS_VERIFIED);
  await vi.waitUntil(() => JSON.stringify(engine.manager.snapshot()).includes('"waiting"'), 20_000);
  await ask("apdu.release", { reader: "A" });
  await blocked;
  await card.end();
  expect(await card.send(IS_VERIFIED)).toBe("9000");
  reader.remove();
  await run(IS_VERIFIED);
  const wanted = ["90 00", "Reset the card", "63 C3", "inserted anew", "63 C3", "Let go", "no card"];
  expect(await lines()).toEqual(wanted.map((words) => expect.stringContaining(words)));
});

test.each(["gids", "piv"])(
  "a %s card is surveyed with no try used, and never behind or through a transaction",
  async (type) => {
    const { ask, state, engine, host } = await bench();
    await ask("cards.unlock", { passphrase: "words" });
    await ask("cards.createTestLogon", { upn: "ann@example.test", type, keyStore: "software" });
    const { reader } = state.cards.cards[0];
    const card = await host(reader);
    await card.begin();
    await expect(surveyCard(engine.manager, reader, { patience: 20 })).rejects.toThrow("Another program is holding");
    await card.end();
    const survey = await ask("readers.survey", { reader });
    expect(survey).toMatchObject({
      applet: type,
      pinTriesLeft: 3,
      certificates: [{ certificate: { upn: "ann@example.test" } }],
    });
    expect(survey.certificates[0].fitness.checks.filter(({ remedy }) => remedy).map(({ id }) => id)).toEqual(["sid"]);
    expect([await outcome(card.begin()), engine.manager.snapshot().sessions.length]).toEqual(["S_SUCCESS", 1]);
    expect(await ask("readers.survey", { reader: "A" })).toEqual({
      applet: null,
      pinTriesLeft: null,
      certificates: [],
    });
  },
  60_000,
);

test("attributes come in words, with a card and without", async () => {
  const { ask, reader } = await bench();
  const words = async () =>
    Object.fromEntries((await ask("readers.attributes", { reader: "A" })).map(({ name, words }) => [name, words]));
  expect(await words()).toMatchObject({ Protocols: "T=0, T=1", Card: "Present", "Protocol in use": "T=1" });
  reader.remove();
  expect(await words()).toMatchObject({ Protocols: "T=0, T=1", Card: "Absent" });
});

test("an alias keeps its groups when renamed, and every scope sees both", async () => {
  const { ask, engine } = await bench();
  await ask("readers.saveAlias", { was: null, name: "Desk", device: "A" });
  await ask("readers.saveGroup", { was: null, name: "Front", readers: ["Desk"] });
  await ask("readers.saveAlias", { was: "Desk", name: "Till", device: "A" });
  for (const scope of [Scope.USER, Scope.SYSTEM]) {
    const { session, context } = await program(engine.manager, { scope });
    expect(await session.listReaders(context, ["Front"])).toEqual(["Till"]);
  }
  await expect(ask("readers.saveAlias", { was: null, name: "Till", device: "A" })).rejects.toThrow("already");
  await expect(ask("readers.saveAlias", { was: null, name: "A", device: "A" })).rejects.toThrow("own name");
  await expect(ask("readers.saveGroup", { was: null, name: "a\nb", readers: [] })).rejects.toThrow("line break");
  expect(engine.manager.snapshot().databaseProblem).toBeUndefined();
  await ask("readers.remove", { table: "aliases", name: "Till" });
  expect(await ask("readers.database")).toMatchObject({ aliases: [], groups: [{ name: "Front", readers: [] }] });
});

test("a stored pick comes first and follows a renaming, which keeps the other registry values", async () => {
  const folder = scratchFolder();
  copyFileSync("test/fixtures/formats/pcsc-database-1-picks.json", join(folder, "pcsc-database.json"));
  const { ask, state, saveType } = await bench({ folder, card: new TestCard({ atr: fromHex("3B00") }) });
  await saveType({
    was: "Second",
    name: "Other",
    atr: "3b:00",
    providers: { ...NO_PROVIDERS, "80000001": "second.dll" },
  });
  expect(state.pcsc.readers[0]).toMatchObject({ cardTypes: ["Other", "First"], pickedType: "Other" });
  expect((await ask("readers.database")).cardTypes[1].registry.wow).toEqual([
    { name: "Flags", type: 4, hex: "01000000" },
  ]);
  await expect(saveType({ name: "FIRST", atr: "3B00" })).rejects.toThrow("already");
  await expect(saveType({ name: "Third", atr: "3B00", mask: "FF" })).rejects.toThrow("not as long");
  await ask("readers.pickCardType", { atr: "3B00", name: null });
  expect(state.pcsc.readers[0].cardTypes).toEqual(["First", "Other"]);
});
