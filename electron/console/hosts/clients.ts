// How each RDP client is found, and what it is told. None has a terminal, so none may be left to prompt there.
import { randomUUID } from "node:crypto";
import { accessSync, constants, existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join } from "node:path";
import type { ClientId, Logon } from "../../../shared/bridge/hosts";
import { parseAccountName } from "../../auth/account";
import { hasDisplay } from "../display";
import { rdpFileText } from "./rdp-file";

export type LaunchableClient = Exclude<ClientId, "manual">;

export interface LaunchRequest {
  /** The relay's address and certificate, or in a direct connection the host's. */
  address: string;
  fingerprint: string | null;
  user: string;
  /** Or the PIN of a smart-card logon. It goes to standard input or nowhere, and then the client asks. */
  password?: string;
  /** The client's own smart-card redirection. */
  smartcard?: boolean;
  direct?: { logon: Logon; gateway: string; socket: string };
  title: string;
  /** Where to put a file of settings, for a client that needs one. */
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

function rdpFile({ address, user, smartcard }: LaunchRequest): string {
  return rdpFileText({
    "full address": address,
    ...(user && { username: user }),
    // Warn about the relay's certificate, which no authority has signed, but let the user go on.
    "authentication level": 2,
    redirectsmartcards: smartcard ? 1 : 0,
    redirectclipboard: 1,
  });
}

const FREERDP_LOGONS: Partial<Record<Logon, string[]>> = {
  kerberos: ["/auth-pkg-list:!ntlm"],
  smartcard: ["/smartcard-logon"],
};

function freerdpLogon({ user, password, direct }: LaunchRequest, version: 2 | 3): Pick<Invocation, "args" | "input"> {
  if (password === undefined) {
    const args = user ? [`/u:${user}`] : [];
    // Version 3 asks for a missing password even when the host has a logon screen. Empty lines answer it.
    return version === 3 ? { args: [...args, "/p:"], input: "\n\n\n" } : { args };
  }
  const name = parseAccountName(user);
  // With no /d:, it would ask for a domain first and take the password for that. A gateway asks for the password again.
  const args = [`/u:${name.user}`, `/d:${name.domain}`, "/from-stdin:force"];
  return { args, input: `${password}\n`.repeat(direct?.gateway ? 2 : 1) };
}

function freerdp(program: string, request: LaunchRequest, version: 2 | 3): Invocation {
  const { address, fingerprint, title, smartcard, direct } = request;
  const logon = freerdpLogon(request, version);
  // FreeRDP 2 matches a fingerprint only with colons in it.
  const pin = fingerprint ? `,fingerprint:sha256:${fingerprint.replace(/..(?!$)/g, "$&:")}` : "";
  const args = [
    `/v:${address}`,
    `/cert:deny${pin}`,
    `/t:${title}`,
    "/dynamic-resolution",
    ...logon.args,
    ...(smartcard ? ["/smartcard"] : []),
    ...(direct?.gateway ? [`${version === 3 ? "/gateway:g:" : "/g:"}${direct.gateway}`] : []),
    ...(FREERDP_LOGONS[direct?.logon ?? "none"] ?? []),
  ];
  return { program, args, input: logon.input };
}

/** A GLib key file. The settings have no control characters, so only a backslash needs an escape. */
function remminaProfile({ address, user, title, direct }: LaunchRequest): string {
  const settings = {
    name: title,
    protocol: "RDP",
    server: address,
    username: user,
    sharesmartcard: "1",
    gateway_server: direct?.gateway ?? "",
  };
  const lines = Object.entries(settings).map(([key, value]) => `${key}=${value.replaceAll("\\", "\\\\")}\n`);
  return `[remmina]\n${lines.join("")}`;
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
  xfreerdp3: { locate: onPath("xfreerdp3"), invoke: (program, request) => freerdp(program, request, 3) },
  xfreerdp: { locate: onPath("xfreerdp"), invoke: (program, request) => freerdp(program, request, 2) },
  rdesktop: {
    locate: onPath("rdesktop"),
    invoke: (program, { address, user, password, smartcard, title }) => ({
      program,
      args: [
        ...["-T", title],
        ...(user ? ["-u", user] : []),
        ...(password === undefined ? [] : ["-p", "-"]),
        ...(smartcard ? ["-r", "scard"] : []),
        address,
      ],
      // It cannot be given a fingerprint, only asked. The certificate is ours: this process holds the port.
      input: `${password === undefined ? "" : `${password}\n`}yes\n`,
    }),
  },
  remmina: {
    locate: onPath("remmina"),
    invoke: (program, request) => ({
      program,
      // Under its usual id it would hand over to a Remmina that is running, which is not on our socket.
      args: [`--gapplication-app-id=org.remmina.Remmina.c${randomUUID()}`, "--no-tray-icon", "-c", request.filePath],
      file: Buffer.from(remminaProfile(request)),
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
