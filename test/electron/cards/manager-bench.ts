// A real engine on a scratch data folder, and its cards as programs see them.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { CardManager } from "../../../electron/cards/manager/card-manager";
import { ResourceManager } from "../../../electron/pcsc/resource-manager";
import { CardReaders } from "../../../electron/pcsc/virtual";
import { scratchFolder } from "../../support/scratch";
import { program } from "../../support/virtual-bench";
import { ADMIN_KEY, bytes, PIN, PUK, text } from "./edge-bench";

export const PASSPHRASE = "correct horse, café";
export const VERIFY = `0020008008${text(PIN)}`;
export const WRONG_VERIFY = `0020008008${text("00000000")}`;
export const TRIES = "00200080";

export const NO_KEYCHAIN = {
  likely: false,
  get: () => Promise.reject(new Error("there is none")),
  set: () => Promise.reject(new Error("there is none")),
};

/** It spares a test the cost of scrypt. */
export function memoryKeychain() {
  const secrets = new Map();
  return {
    secrets,
    likely: true,
    get: async (name) => secrets.get(name) ?? null,
    set: async (name, secret) => void secrets.set(name, secret),
  };
}

export function request(change = {}) {
  return {
    name: "Alice",
    adminKey: bytes(ADMIN_KEY),
    pin: Buffer.from(PIN),
    puk: Buffer.from(PUK),
    generate: true,
    ...change,
  };
}

export async function openCards({ folder = scratchFolder(), keychain = memoryKeychain(), ...options } = {}) {
  const cards = new CardManager({ folder, keychain, ...options });
  const manager = new ResourceManager();
  manager.addSource(new CardReaders(cards));
  await cards.start();
  onTestFinished(async () => {
    await manager.close();
    await cards.close();
  });
  return {
    cards,
    manager,
    folder,
    keychain,
    path: (name = "") => join(folder, "cards", name),
    /** Less the lock, which holds nothing. */
    files: () =>
      readdirSync(folder, { recursive: true })
        .filter((name) => !["cards", "cards/lock"].includes(name))
        .sort(),
    readers: () => manager.snapshot().readers.map(({ name }) => name),
    connect: async (card) => (await program(manager)).open(card.reader),
    another: (change = {}) => openCards({ folder, keychain, ...options, ...change }),
  };
}

/** Shell lines in a folder of their own. A line that fails rejects. */
export function workbench(env = {}) {
  const folder = scratchFolder();
  const options = { cwd: folder, env: { ...process.env, HOME: folder, XDG_CACHE_HOME: folder, ...env } };
  return {
    folder,
    sh: (line) =>
      promisify(execFile)("sh", ["-c", `exec 2>&1 < /dev/null; ${line}`], options).then(
        ({ stdout }) => stdout,
        (error) => Promise.reject(new Error(`${line}\n${error.stdout}`)),
      ),
    read: (name) => readFileSync(join(folder, name)),
    write: (name, content) => writeFileSync(join(folder, name), content),
  };
}
