// The bare `cardbridge` command: the console in Electron where that can be had, or else in a browser.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { messageOf, UserError } from "../../shared/errors";
import { hasDisplay } from "../console/display";
import { downloadElectron, installedElectron } from "../console/electron-binary";
import { lastWords } from "../console/last-words";
import { formatAddress } from "../net/address";
import { type MetricsChoice, type PcscChoice, untilStopped } from "./options";
import { warn } from "./output";
import { serveConsole } from "./serve";

const START_LIMIT_MS = 30_000;

/** From the resources folder, as electron-builder.yml names them. */
const WINDOW_PROGRAMS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "../MacOS/Cardbridge",
  linux: "../cardbridge-console",
  win32: "../Cardbridge.exe",
};

type CommandLine = [program: string, ...args: string[]];

/** An installer puts this bundle in resources/cli/dist. */
function installedWindow(): string | undefined {
  const resources = join(__dirname, "..", "..");
  const program = WINDOW_PROGRAMS[process.platform];
  return program && existsSync(join(resources, "app.asar")) ? join(resources, program) : undefined;
}

function electronPackage(): string {
  try {
    return dirname(createRequire(__filename).resolve("electron/package.json"));
  } catch {
    throw new UserError("Electron is not installed beside Cardbridge.");
  }
}

async function obtainElectron(stopped: Promise<void>): Promise<string> {
  const folder = electronPackage();
  const installed = installedElectron(folder);
  if (installed) return installed;
  warn("Downloading Electron…");
  return downloadElectron(folder, stopped);
}

async function windowCommand(stopped: Promise<void>): Promise<CommandLine> {
  if (!hasDisplay()) throw new UserError("There is no display for a window.");
  const installed = installedWindow();
  return installed ? [installed] : [await obtainElectron(stopped), dirname(__dirname)];
}

/** Settles when the desktop console ends, with why if it failed after it had opened. Throws if it never opened. */
async function runDesktop(
  [binary, ...app]: CommandLine,
  { pcsc, tpm, metrics }: PcscChoice & MetricsChoice,
  files: string[],
  stopped: Promise<void>,
): Promise<string | null> {
  // Editors built on Electron leave this set in their terminals.
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  if (tpm) env.CARDBRIDGE_TPM = tpm;
  if (metrics) env.CARDBRIDGE_METRICS = formatAddress(metrics);
  const args = [...app, `--pcsc=${pcsc}`, ...files.map((path) => resolve(path))];
  const child = spawn(binary, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  const said = lastWords(child.stderr);
  const limit = setTimeout(() => child.kill("SIGKILL"), START_LIMIT_MS);
  let opened = false;
  let stopping = false;
  child.stdout.on("data", (text) => {
    if (opened || !/^ready/m.test(text)) return;
    opened = true;
    clearTimeout(limit);
    console.log("ready in a window");
  });
  void stopped.then(() => {
    stopping = true;
    child.kill();
  });

  const [code, signal] = await once(child, "close").finally(() => clearTimeout(limit));
  if (code === 0 && !opened) warn("Cardbridge is already open.");
  if (code === 0 || stopping) return null;
  const ending = signal ?? `exit code ${code}`;
  if (opened) return `The console ended unexpectedly (${ending}). Start it again, or use \`cardbridge serve\`.`;
  throw new UserError(`Electron did not start (${said() || ending}).`);
}

export async function openConsole(choices: PcscChoice & MetricsChoice, files: string[]): Promise<void> {
  let stopping = false;
  const stopped = untilStopped().then(() => {
    stopping = true;
  });
  let failure: string | null;
  try {
    failure = await runDesktop(await windowCommand(stopped), choices, files, stopped);
  } catch (error) {
    if (stopping) return;
    warn(error instanceof UserError ? error.message : `Electron did not start (${messageOf(error)}).`);
    warn("Serving the console to a browser instead.");
    if (files.length > 0) warn("A browser cannot be handed files. Drop them on the page.");
    return serveConsole({ ...choices, browse: hasDisplay() }, stopped);
  }
  if (failure) throw new UserError(failure);
}
