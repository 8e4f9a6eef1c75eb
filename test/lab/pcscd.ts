import { execFile, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { labPath } from "./place";
import { waitFor, waitForEnd } from "./wait";

export const READERS = ["Virtual PCD 00 00", "Virtual PCD 00 01"] as const;

/** Whether pcscd sees a card in that reader, by OpenSC's word; null if it has no such reader or is not running. */
export function cardPresent(slot: number): Promise<boolean | null> {
  return new Promise((resolve) => {
    execFile("opensc-tool", ["--list-readers"], (_error, listing) => {
      const row = listing.split("\n").find((line) => line.trimEnd().endsWith(READERS[slot]));
      resolve(row ? /\bYes\b/.test(row) : null);
    });
  });
}

/** Kills pcscd as a crash would. The cards in its readers end with it. */
export async function stopPcscd(): Promise<void> {
  const pidFile = labPath("pcscd.pid");
  if (!existsSync(pidFile)) return;
  const pid = Number(readFileSync(pidFile, "utf8"));
  process.kill(pid, "SIGKILL");
  await waitForEnd(pid);
  for (const file of [pidFile, "/run/pcscd/pcscd.comm", "/run/pcscd/pcscd.pid"]) rmSync(file, { force: true });
}

/** Resolves once both readers are back, empty. Does nothing if pcscd is running. */
export async function startPcscd(): Promise<void> {
  if (!existsSync(labPath("pcscd.pid"))) {
    const pcscd = spawn("pcscd", ["-f", "-c", labPath("readers")], { stdio: "ignore", detached: true });
    pcscd.unref();
    writeFileSync(labPath("pcscd.pid"), String(pcscd.pid));
  }
  await waitFor("pcscd's readers", async () => (await cardPresent(1)) !== null);
}
