import { spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { ACCOUNT, HOST_ADDRESS, labPath } from "./place";
import { endChild } from "./wait";

export type ClientName = "rdesktop" | "xfreerdp";

export interface ClientOptions {
  /** xrdp itself, unless given. */
  address?: string;
  user?: string;
  password?: string;
  /** The client's own smart-card redirection. */
  smartcard?: boolean;
  clipboard?: boolean;
  /** A folder to redirect as the drive `share`. */
  drive?: string;
  /** The name that the client gives for its machine. */
  clientName?: string;
  extraArguments?: string[];
  env?: Record<string, string>;
}

export interface LabClient {
  readonly pid: number;
  /** Standard output and error so far. */
  output(): string;
  readonly exited: Promise<void>;
  /** Ends it with no goodbye to the host. */
  kill(): Promise<void>;
}

type Settings = ClientOptions & { address: string; user: string; password: string; clientName: string };

const ARGUMENTS: Record<ClientName, (settings: Settings) => string[]> = {
  rdesktop: ({ address, user, password, clientName, smartcard, clipboard, drive, extraArguments = [] }) => [
    ...["-u", user, "-p", password, "-n", clientName, "-g", "640x480", "-a", "16"],
    ...["-r", clipboard ? "clipboard:CLIPBOARD" : "clipboard:off"],
    ...(smartcard ? ["-r", "scard"] : []),
    ...(drive ? ["-r", `disk:share=${drive}`] : []),
    ...extraArguments,
    address,
  ],
  xfreerdp: ({ address, user, password, clientName, smartcard, clipboard, drive, extraArguments = [] }) => [
    ...[`/v:${address}`, `/u:${user}`, `/p:${password}`, `/client-hostname:${clientName}`],
    ...["/size:640x480", "/cert:ignore", clipboard ? "+clipboard" : "-clipboard"],
    ...(smartcard ? ["/smartcard"] : []),
    ...(drive ? [`/drive:share,${drive}`] : []),
    ...extraArguments,
  ],
};

/** Starts a real RDP client that accepts any certificate and logs on as the lab's account. */
export function startClient(name: ClientName, options: ClientOptions = {}): LabClient {
  const settings = { address: HOST_ADDRESS, ...ACCOUNT, clientName: "labclient", ...options };
  const child = spawn(name, ARGUMENTS[name](settings), {
    // A home of its own, so that it remembers no certificate.
    env: { ...process.env, ...options.env, HOME: mkdtempSync(labPath("client-")) },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  // rdesktop asks about the certificate; xfreerdp may be gone before it reads this.
  child.stdin.on("error", () => child.stdin.destroy());
  child.stdin.end("yes\n");
  return {
    pid: child.pid,
    output: () => output,
    exited: new Promise((resolve) => child.on("close", () => resolve())),
    kill: () => endChild(child),
  };
}
