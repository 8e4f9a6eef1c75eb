// Locks that the kernel holds, so that they end with their process however it dies, in whatever container it runs.
import { closeSync, constants, openSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout as pause } from "node:timers/promises";
import type Koffi from "koffi";
import { errnoOf, UserError } from "../../../shared/errors";

const LOCK_EXCLUSIVE_NOW = 2 | 4;
/** libuv's UV_FS_O_EXLOCK, which on Windows opens a file with no sharing. */
const WINDOWS_EXCLUSIVE = 0x10000000;
const PATIENCE_MS = 10_000;

let flock: ((file: number, operation: number) => number) | undefined;

function loadFlock() {
  const koffi: typeof Koffi = createRequire(__filename)("koffi");
  return koffi.load(process.platform === "darwin" ? "libSystem.B.dylib" : "libc.so.6").func("int flock(int, int)");
}

/** Returns the function that unlocks, or null if another holds the lock. */
export function tryLock(path: string): (() => void) | null {
  const windows = process.platform === "win32";
  let file: number;
  try {
    file = openSync(path, constants.O_RDWR | constants.O_CREAT | (windows ? WINDOWS_EXCLUSIVE : 0), 0o600);
  } catch (error) {
    if (windows && errnoOf(error) === "EBUSY") return null;
    throw error;
  }
  if (!windows) flock ??= loadFlock();
  if (!flock || flock(file, LOCK_EXCLUSIVE_NOW) === 0) return () => closeSync(file);
  closeSync(file);
  return null;
}

export async function lock(path: string): Promise<() => void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const unlock = tryLock(path);
    if (unlock) return unlock;
    if (Date.now() > deadline) {
      throw new UserError(`${path} has been locked for 10 seconds. End the Cardbridge process that is stuck.`);
    }
    await pause(1 + Math.random() * 4);
  }
}
