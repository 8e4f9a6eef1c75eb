import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { ACCOUNT, labPath } from "./place";
import { waitFor, waitForEnd } from "./wait";

/** The account's session on xrdp. */
export interface Desktop {
  /** xrdp's smart-card socket. */
  readonly socketPath: string;
  /** Where the client's drives appear, for programs started with `start`. */
  readonly drivesFolder: string;
  /** The log of xrdp's channel server, which names each device that it accepts. */
  log(): string;
  /** Starts a program on the desktop, as its user. */
  start(command: string, ...args: string[]): ChildProcessWithoutNullStreams;
}

const home = (...parts: string[]) => labPath(ACCOUNT.user, ...parts);

function readSession() {
  if (!existsSync(home("session"))) return null;
  const [pid, parentPid, display] = readFileSync(home("session"), "utf8").trim().split(" ");
  const number = Number.parseInt(display.slice(1), 10);
  return {
    pid: Number(pid),
    parentPid: Number(parentPid),
    display,
    logPath: home(".local/share/xrdp", `xrdp-chansrv.${number}.log`),
    socketPath: home(`.pcsc${number}`, "pcscd.comm"),
  };
}

/** Resolves once a client has logged on. */
export async function waitForDesktop(): Promise<Desktop> {
  const { pid, display, logPath, socketPath } = await waitFor("a desktop on xrdp", readSession);
  const { uid, gid } = statSync(home());
  return {
    socketPath,
    drivesFolder: home("drives"),
    log: () => (existsSync(logPath) ? readFileSync(logPath, "utf8") : ""),
    start: (command, ...args) =>
      spawn("nsenter", [`--target=${pid}`, "--mount", `--setuid=${uid}`, `--setgid=${gid}`, command, ...args], {
        env: { PATH: process.env.PATH, HOME: home(), DISPLAY: display },
      }),
  };
}

/** Ends the session, if there is one. Call it between logons: a session outlives its client, and keeps stale state. */
export async function logOff(): Promise<void> {
  const session = readSession();
  if (!session) return;
  process.kill(session.pid, "SIGTERM");
  await waitForEnd(session.parentPid);
  for (const file of [home("session"), session.logPath, session.socketPath]) rmSync(file, { force: true });
}
