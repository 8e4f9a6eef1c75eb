import { execFile, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { labPath } from "./place";
import { waitFor, waitForEnd } from "./wait";

export const READERS = ["Virtual PCD 00 00", "Virtual PCD 00 01"] as const;

interface ReaderState {
  present: boolean;
  /** The insertions and removals that pcscd's polling has seen. A failed reset sets `present`, but never this. */
  events: number;
}

/** What pcscd says of that reader, by pcsc_scan's word; null if it has no such reader or is not running. */
export function readerState(slot: number): Promise<ReaderState | null> {
  const entry = new RegExp(`: ${READERS[slot]}\\s+Event number: (\\d+)\\s+Card state: (.*)`);
  return new Promise((resolve) => {
    execFile("pcsc_scan", ["-c", "-n"], (_error, listing) => {
      const found = entry.exec(listing);
      resolve(found && { present: found[2].includes("Card inserted"), events: Number(found[1]) });
    });
  });
}

export const cardPresent = async (slot: number) => (await readerState(slot))?.present ?? null;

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
