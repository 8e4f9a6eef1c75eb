// Real processes on one vault, killed as they write, and gnome-keyring as the keychain.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import fc from "fast-check";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { openCards, request, VERIFY, workbench } from "../electron/cards/manager-bench";

const NODE_PATH = resolve("node_modules");
const sample = (arbitrary, numRuns) =>
  fc.sample(fc.noBias(arbitrary), { numRuns, seed: Number(process.env.TEST_SEED ?? 7816) });
let script = "";

beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-"));
  script = join(folder, "vault-process.cjs");
  buildSync({ entryPoints: ["test/electron/cards/vault-process.ts"], bundle: true, platform: "node", outfile: script });
  return () => rmSync(folder, { recursive: true });
});

/** Resolves to all that it said. With `kill`, it dies that many microseconds after its line of that number. */
async function runJob(job, { folder, keychain }, kill = null) {
  const args = [script, job, folder, ...keychain.secrets.values()];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NODE_PATH },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const said = [];
  createInterface(child.stdout).on("line", (line) => {
    if (said.push(JSON.parse(line)) !== kill?.line) return;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, kill.microseconds / 1000);
    child.kill("SIGKILL");
  });
  await once(child, "close");
  return said;
}

const kills = (count, lines, microseconds) =>
  sample(fc.record({ line: fc.integer({ min: 1, max: lines }), microseconds: fc.nat(microseconds) }), count);

async function oneCard() {
  const bench = await openCards();
  return { ...bench, card: await bench.cards.create(request()) };
}

test("processes that write at once lose none of each other's changes", async () => {
  const bench = await oneCard();
  const counted = await Promise.all([1, 2, 3].map(() => runJob("count", bench)));
  expect(new Set(counted.flat()).size).toBe(150);
  expect(bench.cards.find("Alice").createdAt).toBe(bench.card.createdAt + 150);
});

test("a kill during writes leaves the old state or the new, and no lock", async () => {
  const bench = await oneCard();
  for (const kill of kills(8, 5, 4000)) {
    const last = (await runJob("count", bench, kill)).at(-1);
    expect([last, last + 1]).toContain(bench.cards.find("Alice").createdAt);
    await bench.cards.setInserted("Alice", true);
  }
});

test("a kill during create or destroy leaves a whole card or none", async () => {
  const bench = await oneCard();
  for (const kill of kills(6, 3, 80_000)) {
    await runJob("churn", bench, kill);
    const { cards, connect, files } = await bench.another();
    expect(cards.snapshot().problems).toEqual([]);
    expect(files()).not.toContain("cards/draft");
    for (const card of cards.snapshot().cards.slice(1)) {
      expect(card).toMatchObject({ instanceId: "ROOT\\SMARTCARDREADER\\0001", initialized: true });
      expect(await (await connect(card)).send(VERIFY)).toBe("9000");
      await cards.destroy(card.instanceId);
    }
    await cards.close();
  }
});

test("a kill buys no guess at the PIN", async () => {
  const bench = await openCards();
  for (const kill of kills(5, 3, 15_000)) {
    const { instanceId } = await bench.cards.create(request());
    const answered = (await runJob("guess", bench, kill)).filter((said) => said.startsWith("63c")).length;
    expect(answered).toBeGreaterThanOrEqual(kill.line - 1);
    expect(bench.cards.find("Alice").pinTriesLeft).toBeLessThanOrEqual(3 - answered);
    await bench.cards.destroy(instanceId);
  }
});

function desktop() {
  const { sh, folder } = workbench({ NODE_PATH, DISPLAY: "", XDG_RUNTIME_DIR: "", DBUS_SESSION_BUS_ADDRESS: "" });
  const job = (name) => `${process.execPath} ${script} ${name} ${folder} > said`;
  const said = async (line) => JSON.parse(await sh(`(${line}) > log 2>&1; cat said`));
  return {
    sh,
    outside: (name) => said(job(name)),
    /** In a new login, whose keyring is unlocked with `password`, or not at all. */
    inSession(name, password) {
      const unlock = password ? `printf ${password} | gnome-keyring-daemon --unlock --components=secrets;` : "";
      return said(`unshare --fork --pid --kill-child dbus-run-session sh -c '${unlock} ${job(name)}'`);
    },
  };
}

test("gnome-keyring guards a vault from one login to the next", async () => {
  const { inSession, outside } = desktop();
  expect(await inSession("create", "login")).toBe("Alice");
  expect(await inSession("show", "login")).toMatchObject({
    vault: "open",
    protection: "keychain",
    cards: [{ name: "Alice" }],
  });
  const locked = { vault: "locked", problems: [expect.stringContaining("keychain")] };
  expect(await inSession("show")).toMatchObject(locked);
  expect(await outside("show")).toMatchObject(locked);
});

test("with no keychain that lasts, no vault is made", async () => {
  const { inSession, outside, sh } = desktop();
  expect(await outside("create")).toContain("needs a passphrase");
  expect(await inSession("create")).toContain("needs a passphrase");
  expect(await sh("find . -name vault.json -o -name '*.card'")).toBe("");
});
