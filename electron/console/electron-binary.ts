// Electron's npm package downloads its binary on first use, with no time limit. This does the same, but gives up.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UserError } from "../../shared/errors";
import { lastWords } from "./last-words";

interface DownloadLimits {
  /** With no byte arriving. */
  stallMs: number;
  totalMs: number;
}

const LIMITS: DownloadLimits = { stallMs: 4000, totalMs: 180_000 };
const POLL_MS = 250;

/** The binary that the `electron` package in `folder` has already, if any. */
export function installedElectron(folder: string, env = process.env): string | undefined {
  const pathFile = join(folder, "path.txt");
  const name = existsSync(pathFile) ? readFileSync(pathFile, "utf8") : "electron";
  return [join(env.ELECTRON_OVERRIDE_DIST_PATH || join(folder, "dist"), name)].find(existsSync);
}

function bytesIn(folder: string): number {
  try {
    return readdirSync(folder, { withFileTypes: true }).reduce((sum, entry) => {
      const path = join(folder, entry.name);
      return sum + (entry.isDirectory() ? bytesIn(path) : statSync(path).size);
    }, 0);
  } catch {
    // Files come and go while they are counted.
    return 0;
  }
}

/** Runs the package's own installer, watching its temporary and target folders for progress. */
export async function downloadElectron(folder: string, stop: Promise<void>, limits = LIMITS): Promise<string> {
  const scratch = mkdtempSync(join(tmpdir(), "cardbridge-electron-"));
  const env = { ...process.env, TMPDIR: scratch, TMP: scratch, TEMP: scratch };
  const installer = spawn(process.execPath, [join(folder, "install.js")], { env, stdio: ["ignore", "ignore", "pipe"] });
  const said = lastWords(installer.stderr);
  let gaveUp: string | undefined;
  const giveUp = (why: string) => {
    gaveUp ??= why;
    installer.kill("SIGKILL");
  };

  const startedAt = Date.now();
  let progress = { bytes: 0, at: startedAt };
  const watch = setInterval(() => {
    const bytes = bytesIn(scratch) + bytesIn(join(folder, "dist"));
    if (bytes !== progress.bytes) progress = { bytes, at: Date.now() };
    // Once bytes have come there is a network, and checking the archive shows no progress for a while.
    const patience = progress.at === startedAt ? limits.stallMs : 4 * limits.stallMs;
    if (Date.now() - progress.at > patience) giveUp("nothing arrives");
    if (Date.now() - startedAt > limits.totalMs) giveUp("it is too slow");
  }, POLL_MS);
  void stop.then(() => giveUp("it was stopped"));

  try {
    await once(installer, "close");
  } finally {
    clearInterval(watch);
    rmSync(scratch, { recursive: true, force: true });
  }
  const binary = installedElectron(folder);
  if (binary) return binary;
  throw new UserError(
    `Electron could not be downloaded (${gaveUp ?? (said() || "its installer failed")}). Run \`npx install-electron\` to try with no time limit.`,
  );
}
