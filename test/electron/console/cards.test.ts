import { mkdirSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withCard } from "../../../electron/console/cards/with-card";
import { fromHex, toHex } from "../../../shared/bytes";
import { Disposition, Protocol, Scope, ShareMode } from "../../../shared/pcsc/constants";
import { hasOpenssl, opensslIn } from "../../support/openssl";
import { scratchFolder } from "../../support/scratch";
import { openConsole } from "./console-client";

const PIN = "135790";
const CARD = { name: "Key", type: "piv", keyStore: "software", attestation: "none", generate: true };
const KEY = { pin: PIN, adminKey: "", slot: "9A", replace: false, algorithm: "p256", subject: "Ann", upn: "" };

async function withVault() {
  const opened = await openConsole();
  await opened.ask("cards.unlock", { passphrase: "words" });
  const create = () => opened.ask("cards.create", { ...CARD, pin: PIN, puk: "", adminKey: "", pinPolicy: null });
  return { ...opened, create };
}

async function hostAt(manager, reader) {
  const session = manager.openSession({ label: "host" });
  const context = await session.establishContext(Scope.USER);
  return { session, ...(await session.connect(context, reader, ShareMode.SHARED, Protocol.T1)) };
}

test("a host does not inherit the console's logon, and reading disturbs neither it nor the view", async () => {
  const { ask, state, engine, create } = await withVault();
  const { id } = await create();
  const { session, handle, protocol } = await hostAt(engine.manager, state.cards.cards[0].reader);
  const isVerified = async () => toHex(await session.transmit(handle, protocol, fromHex("00200080")));

  const { revision } = state.cards;
  expect(await ask("cards.read", { id })).toMatchObject({ contents: { needsAdminKey: false, pinTriesLeft: 3 } });
  expect([await isVerified(), state.cards.revision]).toEqual(["63C3", revision]);

  await ask("cards.makeKey", { id, ...KEY });
  await expect(isVerified()).rejects.toThrow("SCARD_W_RESET_CARD");
  await session.reconnect(handle, ShareMode.SHARED, protocol, Disposition.LEAVE);
  expect(await isVerified()).toBe("63C3");
});

test("work waits for a host's transaction, even one that ends in a reset", async () => {
  const { state, engine, create } = await withVault();
  await create();
  const { reader } = state.cards.cards[0];
  const { session, handle } = await hostAt(engine.manager, reader);
  await session.beginTransaction(handle);
  const tries = withCard(engine.manager, reader, "read", (card) => card.pinTriesLeft());
  await expect.poll(() => JSON.stringify(engine.manager.snapshot().sessions)).toContain("waiting");
  await session.endTransaction(handle, Disposition.RESET);
  expect(await tries).toBe(3);
});

test("a slip costs neither a try nor a key", async () => {
  const { ask, state, create } = await withVault();
  const { id } = await create();
  await ask("cards.makeKey", { id, ...KEY });
  const wrong = { id, ...KEY, pin: "000000" };
  await expect(ask("cards.makeKey", wrong)).rejects.toThrow("Slot 9A holds a key");
  await expect(ask("cards.makeKey", { ...wrong, slot: "9C", upn: "EXAMPLE\\ann" })).rejects.toThrow("name@domain");
  await expect(ask("cards.makeKey", { ...wrong, slot: "9C", algorithm: "rsa4096" })).rejects.toThrow("cannot hold");
  await expect(ask("cards.changePin", { id, pin: "000000", next: "123" })).rejects.toThrow("6 to 8 characters");
  await ask("cards.read", { id });
  expect(state.cards.cards).toMatchObject([{ pinTriesLeft: 3, keys: [{ id: "9A" }] }]);
});

test("reading a card again drops a problem whose cause has gone", async () => {
  const { ask, engine, create } = await withVault();
  const { id } = await create();
  const draft = join(engine.folder, "cards", "draft");
  mkdirSync(draft);
  await expect(ask("cards.makeKey", { id, ...KEY })).rejects.toThrow("6581");
  await engine.cards.recheck(id);
  expect(engine.cards.find(id).problem).toContain("could not store");
  rmdirSync(draft);
  await ask("cards.read", { id });
  await expect.poll(() => engine.cards.find(id).problem).toBeNull();
});

test("a test logon card shows its progress, and a cancel leaves nothing even once the card exists", async () => {
  const { ask, state, engine } = await withVault();
  const stop = engine.cards.changed.on(() => {
    if (!engine.cards.snapshot().cards[0]?.keys.length) return;
    stop();
    void ask("cards.cancelCreate").then(() => steps.push(...state.cards.creating));
  });
  const steps = [];
  expect(await ask("cards.createTestLogon", { upn: "a@example.test", type: "gids", keyStore: "software" })).toBeNull();
  expect([steps[0], steps.at(-1)]).toEqual([0, "key"]);
  expect([state.cards.cards, state.cards.creating, state.pcsc.readers]).toEqual([[], null, []]);
});

test.runIf(hasOpenssl)("an imported key goes in the slot that is chosen, even if another slot has it", async () => {
  const { ask, create } = await withVault();
  const { id } = await create();
  const { identity, openssl, read } = opensslIn(scratchFolder());
  identity("mail", "P-256");
  openssl("req -x509 -key mail.key -subj /CN=renewed -out renewed.crt");
  const importTo = async (slot, ...names) => {
    const file = Buffer.concat(names.map(read)).toString("base64");
    await ask("cards.import", { id, pin: PIN, adminKey: "", slot, replace: false, file, password: "" });
    const { contents } = await ask("cards.read", { id });
    return contents.certificates.map(({ key, certificate }) => `${key} ${certificate.subject}`);
  };
  await importTo("9C", "mail.crt", "mail.key");
  expect(await importTo("9D", "mail.crt", "mail.key")).toEqual(["9C CN=mail", "9D CN=mail"]);
  expect(await importTo("9D", "renewed.crt")).toEqual(["9C CN=mail", "9D CN=renewed"]);
  expect(await importTo("9A", "renewed.crt")).toEqual(["9C CN=renewed", "9D CN=renewed"]);
  expect(await importTo("9D", "mail.crt", "mail.key")).toEqual(["9C CN=renewed", "9D CN=mail"]);
});
