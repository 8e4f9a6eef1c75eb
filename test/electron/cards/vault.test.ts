import {
  copyFileSync,
  cpSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { openEngine } from "../../../electron/console/engine";
import { scratchFolder } from "../../support/scratch";
import { outcome } from "../../support/virtual-bench";
import { ADMIN_KEY, bytes, PIN } from "./edge-bench";
import { memoryKeychain, NO_KEYCHAIN, openCards, PASSPHRASE, request, VERIFY, WRONG_VERIFY } from "./manager-bench";

const soon = (probe) => expect.poll(probe, { interval: 10 });
const contents = (folder) => readdirSync(folder).map((name) => readFileSync(join(folder, name), "latin1"));
const names = ({ cards }) => cards.snapshot().cards.map(({ name }) => name);

async function twoCards() {
  const bench = await openCards();
  for (const name of ["Alice", "Bob"]) await bench.cards.create(request({ name }));
  return bench;
}

test("the files are the owner's alone, and show nothing of a card", async () => {
  const { path } = await twoCards();
  expect([path(), path("0000.card"), path("vault.json")].map((name) => statSync(name).mode & 0o777)).toEqual([
    0o700, 0o600, 0o600,
  ]);
  const sealed = Buffer.from(JSON.parse(readFileSync(path("0000.card"))).sealed, "base64").toString("latin1");
  for (const plain of ["Alice", PIN, bytes(ADMIN_KEY).toString("base64")])
    expect(contents(path()) + sealed).not.toContain(plain);
});

test("a wrong passphrase is reported and changes nothing, and the right one opens the vault", async () => {
  const keychain = memoryKeychain();
  const made = await openCards({ passphrase: PASSPHRASE, keychain });
  await made.cards.create(request());
  expect(keychain.secrets.size).toBe(0);
  const before = contents(made.path());
  const { cards, readers } = await made.another({ passphrase: "wrong" });
  expect(cards.snapshot()).toMatchObject({
    vault: "locked",
    cards: [],
    problems: [expect.stringContaining("passphrase is wrong")],
  });
  await expect(cards.create(request())).rejects.toThrow("passphrase is wrong");
  await expect(cards.unlock("also wrong")).rejects.toThrow("passphrase is wrong");
  expect(contents(made.path())).toEqual(before);
  await cards.unlock(PASSPHRASE.normalize("NFD"));
  expect([readers().length, cards.snapshot().problems]).toEqual([1, []]);
});

test("with no keychain, a new vault asks for a passphrase", async () => {
  const { cards, files } = await openCards({ keychain: { ...NO_KEYCHAIN, likely: true } });
  expect(await cards.needsPassphrase()).toBe(true);
  expect(cards.snapshot()).toMatchObject({ vault: "new", protection: "passphrase" });
  await expect(cards.create(request())).rejects.toThrow("CARDBRIDGE_PASSPHRASE");
  await expect(cards.unlock("")).rejects.toThrow("empty");
  await cards.unlock(PASSPHRASE);
  expect(files()).toEqual([]);
  await cards.create(request());
  expect(cards.snapshot().vault).toBe("open");
});

test("a keychain that has lost the key leaves the vault locked", async () => {
  const { cards } = await (await twoCards()).another({ keychain: memoryKeychain() });
  expect(cards.snapshot()).toMatchObject({
    vault: "locked",
    problems: [expect.stringContaining("does not hold its key")],
  });
});

test.each([
  ["cut short", (path) => writeFileSync(path("0000.card"), readFileSync(path("0000.card")).subarray(0, 99)), "damaged"],
  ["emptied", (path) => writeFileSync(path("0000.card"), ""), "damaged"],
  ["a copy of another", (path) => copyFileSync(path("0001.card"), path("0000.card")), "damaged"],
  ["from a later version", (path) => writeFileSync(path("0000.card"), '{"version":2}'), "newer"],
])("a card file that is %s is reported and kept, and the others load", async (_, spoil, words) => {
  const first = await twoCards();
  spoil(first.path);
  const spoilt = readFileSync(first.path("0000.card"));
  const { cards } = await first.another();
  expect(cards.snapshot().problems).toEqual([expect.stringMatching(new RegExp(`0000.card.*${words}`))]);
  await cards.create(request({ name: "Carol" }));
  await expect(cards.destroy("ROOT\\SMARTCARDREADER\\0000")).rejects.toThrow(words);
  expect(names({ cards })).toEqual(["Bob", "Carol"]);
  expect(readFileSync(first.path("0000.card"))).toEqual(spoilt);
});

test("no change to a card's sealed bytes goes unnoticed", async () => {
  const { cards, path } = await twoCards();
  const sealed = Buffer.from(JSON.parse(readFileSync(path("0000.card"))).sealed, "base64");
  fc.assert(
    fc.property(fc.nat(sealed.length - 1), fc.integer({ min: 1, max: 255 }), (at, flip) => {
      const altered = Buffer.from(sealed);
      altered[at] ^= flip;
      writeFileSync(path("0000.card"), JSON.stringify({ version: 1, sealed: altered.toString("base64") }));
      expect(() => cards.find("ROOT\\SMARTCARDREADER\\0000")).toThrow("damaged");
    }),
  );
});

test.each([
  ["missing", (path) => rmSync(path)],
  ["damaged", (path) => writeFileSync(path, readFileSync(path, "utf8").replace(/"key": "/, "$&AAAA"))],
])("no new vault is made over one whose key file is %s", async (words, spoil) => {
  const first = await twoCards();
  spoil(first.path("vault.json"));
  const before = contents(first.path());
  await expect((await first.another()).cards.create(request())).rejects.toThrow(`vault.json is ${words}`);
  expect(contents(first.path())).toEqual(before);
});

test("destroy overwrites the card's file, and what a killed writer left", async () => {
  const { cards, path, folder } = await twoCards();
  copyFileSync(path("0000.card"), path("draft"));
  for (const name of ["0000.card", "draft"]) linkSync(path(name), join(folder, name));
  await cards.destroy(cards.find("Alice").instanceId);
  for (const name of ["0000.card", "draft"]) expect(new Set(readFileSync(join(folder, name)))).toEqual(new Set([0]));
});

test("when nothing can be stored, the right PIN and a wrong one get the same answer", async () => {
  const { cards, connect, path } = await twoCards();
  const { send } = await connect(cards.find("Alice"));
  mkdirSync(path("draft"));
  expect([await send(VERIFY), await send(WRONG_VERIFY)]).toEqual(["6581", "6581"]);
});

test("one manager follows another, from before there is a vault", async () => {
  const first = await openCards({ folder: join(scratchFolder(), "not yet") });
  const second = await first.another();
  const card = await first.cards.create(request());
  await soon(second.readers).toEqual([card.reader]);
  expect(await (await first.connect(card)).send(WRONG_VERIFY)).toBe("63C2");
  const { send } = await second.connect(card);
  expect(await send(WRONG_VERIFY)).toBe("63C1");
  await first.cards.setInserted("Alice", false);
  await soon(() => second.cards.snapshot().cards[0].inserted).toBe(false);
  expect(await outcome(send(VERIFY))).toBe("W_REMOVED_CARD");
  expect((await first.another()).cards.find("Alice").inserted).toBe(false);
  await first.cards.destroy(card.instanceId);
  await soon(second.readers).toEqual([]);
});

test("a vault of format 1 opens; while it is locked, that is the engine's one problem", async () => {
  const folder = scratchFolder();
  cpSync("test/fixtures/formats/vault-v1", join(folder, "cards"), { recursive: true });
  vi.stubEnv("CARDBRIDGE_PASSPHRASE", "");
  onTestFinished(() => vi.unstubAllEnvs());
  const [engine, without] = [
    await openEngine({ pcsc: "none", folder }),
    await openEngine({ pcsc: "none", folder, cards: false }),
  ];
  onTestFinished(() => Promise.all([engine.close(), without.close()]));
  expect([engine.problems, without.problems]).toEqual([[expect.stringContaining("vault is locked")], []]);
  await engine.cards.unlock(PASSPHRASE);
  expect(engine.problems).toEqual([expect.stringMatching(/^Card "TPM": The TPM at/)]);
  expect(engine.cards.snapshot()).toMatchObject({
    attestationCa: "CN=Fixture CA",
    cards: [
      { name: "GIDS", type: "gids", pinTriesLeft: 2, pinPolicy: { minLength: 7 } },
      { name: "PIV", type: "piv", inserted: false, keys: [{ id: "9A", algorithm: "p256" }] },
      { name: "TPM", keyStore: "tpm", attestation: "aik-and-certificate" },
    ],
  });
});
