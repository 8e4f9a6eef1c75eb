import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";

type Nothing = false | null | undefined;

/** Polls until `probe` gives something, and returns that. */
export async function waitFor<T>(what: string, probe: () => T | Nothing | Promise<T | Nothing>): Promise<T> {
  const deadline = Date.now() + 40_000;
  for (;;) {
    const started = Date.now();
    const found = await probe();
    if (found) return found;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    // A probe that starts a program would otherwise take half a core.
    await pause(Math.min(25 + 3 * (Date.now() - started), 150));
  }
}

export async function waitForEnd(pid: number): Promise<void> {
  await waitFor(`process ${pid} to end`, () => !existsSync(`/proc/${pid}`));
}

export async function endChild(child: ChildProcess, signal: NodeJS.Signals = "SIGKILL"): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, "exit");
}

export async function says(program: { output(): string }, text: string): Promise<void> {
  await waitFor(`"${text}"`, () => program.output().includes(text));
}
