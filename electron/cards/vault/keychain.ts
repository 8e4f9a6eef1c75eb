import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Worker } from "node:worker_threads";

/** The operating system's store of secrets. A failure rejects with a clause. */
export interface Keychain {
  /** A guess that costs nothing: false where there is surely none. */
  readonly likely: boolean;
  get(account: string): Promise<string | null>;
  set(account: string, secret: string): Promise<void>;
}

/** Long enough to answer the keychain's own request to be unlocked. */
const PATIENCE_MS = 60_000;

// A thread of its own, since even the package's async calls connect to D-Bus on the caller's. On Linux it would fall
// back to the kernel's keyring, which forgets at a restart.
const WORKER = `
  const { parentPort, workerData: { module, account, secret } } = require("node:worker_threads");
  const entry = new (require(module).Entry)("Cardbridge", account, { linux: { store: "secret-service" } });
  if (secret !== null) entry.setPassword(secret);
  parentPort.postMessage(entry.getPassword());`;

/** Without this check, libdbus would start a session bus of its own. */
function hasSession({ DBUS_SESSION_BUS_ADDRESS: bus, XDG_RUNTIME_DIR: runtime } = process.env): boolean {
  if (process.platform !== "linux") return true;
  return bus ? bus.startsWith("unix:") : runtime !== undefined && existsSync(join(runtime, "bus"));
}

function ask(account: string, secret: string | null): Promise<string | null> {
  return new Promise((resolve, reject) => {
    if (!hasSession()) throw new Error("there is no desktop session");
    const module = createRequire(__filename).resolve("@napi-rs/keyring");
    const worker = new Worker(WORKER, { eval: true, execArgv: [], workerData: { module, account, secret } });
    const timer = setTimeout(() => reject(new Error("it does not answer")), PATIENCE_MS);
    worker.on("message", resolve).on("error", reject);
    worker.on("exit", () => clearTimeout(timer)).unref();
  });
}

export function systemKeychain(): Keychain {
  return {
    likely: hasSession(),
    get: (account) => ask(account, null),
    async set(account, secret) {
      if ((await ask(account, secret)) !== secret) throw new Error("it did not keep what it was given");
    },
  };
}
