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

function readSession(user: string) {
  const home = (...parts: string[]) => labPath(user, ...parts);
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
export async function waitForDesktop(user = ACCOUNT.user): Promise<Desktop> {
  const { pid, display, logPath, socketPath } = await waitFor("a desktop on xrdp", () => readSession(user));
  const { uid, gid } = statSync(labPath(user));
  return {
    socketPath,
    drivesFolder: labPath(user, "drives"),
    log: () => (existsSync(logPath) ? readFileSync(logPath, "utf8") : ""),
    start: (command, ...args) =>
      spawn("nsenter", [`--target=${pid}`, "--mount", `--setuid=${uid}`, `--setgid=${gid}`, command, ...args], {
        env: { PATH: process.env.PATH, HOME: labPath(user), DISPLAY: display },
      }),
  };
}

/** Ends the session, if there is one. Call it between logons: a session outlives its client, and keeps stale state. */
export async function logOff(user = ACCOUNT.user): Promise<void> {
  const session = readSession(user);
  if (!session) return;
  process.kill(session.pid, "SIGTERM");
  await waitForEnd(session.parentPid);
  for (const file of [labPath(user, "session"), session.logPath, session.socketPath]) rmSync(file, { force: true });
}
