// How each RDP client is found, and what it is told. None has a terminal, so none may be left to prompt there.
import { accessSync, constants, existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join } from "node:path";
import type { ClientId } from "../../../shared/bridge/hosts";
import { hasDisplay } from "../display";
import { rdpFileText } from "./rdp-file";

export type LaunchableClient = Exclude<ClientId, "manual">;

export interface LaunchRequest {
  /** The relay's address and certificate. */
  address: string;
  fingerprint: string;
  user: string;
  title: string;
  /** Where to put an .rdp file, for a client that needs one. */
  filePath: string;
}

export interface Invocation {
  program: string;
  args: string[];
  input?: string;
  file?: Buffer;
}

interface Client {
  locate(env: NodeJS.ProcessEnv, platform: NodeJS.Platform): string | undefined;
  invoke(location: string, request: LaunchRequest): Invocation;
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

const onPath = (name: string) => (env: NodeJS.ProcessEnv) =>
  (env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, name))
    .find(isExecutable);

function rdpFile({ address, user }: LaunchRequest): string {
  return rdpFileText({
    "full address": address,
    ...(user && { username: user }),
    // Warn about the relay's certificate, which no authority has signed, but let the user go on.
    "authentication level": 2,
    // The relay supplies the smart-card device.
    redirectsmartcards: 0,
    redirectclipboard: 1,
  });
}

function freerdpArgs({ address, fingerprint, user, title }: LaunchRequest): string[] {
  return [
    `/v:${address}`,
    // FreeRDP 2 matches a fingerprint only with colons in it.
    `/cert:deny,fingerprint:sha256:${fingerprint.replace(/..(?!$)/g, "$&:")}`,
    `/t:${title}`,
    "/dynamic-resolution",
    ...(user ? [`/u:${user}`] : []),
  ];
}

/** The most suitable first. */
const CLIENTS: Record<LaunchableClient, Client> = {
  mstsc: {
    locate: (env, platform) =>
      platform === "win32"
        ? [join(env.SystemRoot ?? "C:\\Windows", "System32", "mstsc.exe")].find(existsSync)
        : undefined,
    invoke: (program, request) => ({
      program,
      args: [request.filePath],
      file: Buffer.from(`\ufeff${rdpFile(request)}`, "utf16le"),
    }),
  },
  macos: {
    locate: (_env, platform) =>
      (platform === "darwin" ? ["/Applications", join(homedir(), "Applications")] : [])
        .flatMap((folder) => [join(folder, "Windows App.app"), join(folder, "Microsoft Remote Desktop.app")])
        .find(existsSync),
    invoke: (application, request) => ({
      program: "/usr/bin/open",
      args: ["-a", application, request.filePath],
      file: Buffer.from(rdpFile(request)),
    }),
  },
  xfreerdp3: {
    locate: onPath("xfreerdp3"),
    // Unlike version 2, it asks for a missing password even when the host has a logon screen. Empty lines answer it.
    invoke: (program, request) => ({ program, args: [...freerdpArgs(request), "/p:"], input: "\n\n\n" }),
  },
  xfreerdp: {
    locate: onPath("xfreerdp"),
    invoke: (program, request) => ({ program, args: freerdpArgs(request) }),
  },
  rdesktop: {
    locate: onPath("rdesktop"),
    invoke: (program, { address, user, title }) => ({
      program,
      args: ["-T", title, ...(user ? ["-u", user] : []), address],
      // It cannot be given a fingerprint, only asked. The certificate is ours: this process holds the port.
      input: "yes\n",
    }),
  },
};

export function installedClients(env = process.env, platform = process.platform): LaunchableClient[] {
  if (!hasDisplay(env, platform)) return [];
  return (Object.keys(CLIENTS) as LaunchableClient[]).filter((id) => CLIENTS[id].locate(env, platform));
}

/** Null when the client is not installed. */
export function invocationOf(
  id: LaunchableClient,
  request: LaunchRequest,
  env = process.env,
  platform = process.platform,
): Invocation | null {
  const location = CLIENTS[id].locate(env, platform);
  return location ? CLIENTS[id].invoke(location, request) : null;
}
