import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "../support/scratch";
import { ACCOUNT } from "./lab";
import { endChild, waitFor } from "./wait";

const PORT = 1445;

/** Samba's RPC server with the lab's account, until the test ends. Resolves to its two addresses, in any order. */
export async function useSamba() {
  const folder = scratchFolder();
  const places = [
    "private dir",
    "lock directory",
    "state directory",
    "cache directory",
    "pid directory",
    "ncalrpc dir",
  ];
  for (const place of places) mkdirSync(join(folder, place.split(" ")[0]));
  const configuration = join(folder, "smb.conf");
  const settings = [
    "[global]",
    "server role = standalone server",
    "netbios name = LABSAMBA",
    "interfaces = 127.0.0.1",
    "bind interfaces only = yes",
    "rpc start on demand helpers = no",
    `rpc server dynamic port range = ${PORT}-${PORT + 20}`,
    `log file = ${folder}/log`,
    ...places.map((place) => `${place} = ${join(folder, place.split(" ")[0])}`),
  ];
  writeFileSync(configuration, settings.join("\n"));
  const input = `${ACCOUNT.password}\n`.repeat(2);
  execFileSync("pdbedit", ["-s", configuration, "-a", "-t", "-u", ACCOUNT.user], { input, stdio: "pipe" });
  const helpers = ["classic", "winreg"].map((name) => `/usr/libexec/samba/rpcd_${name}`);
  const child = spawn("/usr/libexec/samba/samba-dcerpcd", ["-s", configuration, "-F", ...helpers], { stdio: "ignore" });
  onTestFinished(() => endChild(child, "SIGTERM"));
  await waitFor("Samba", () => execFileSync("ss", ["-Hltn"]).includes(`:${PORT + 1} `));
  return [PORT, PORT + 1].map((port) => ({ host: "127.0.0.1", port }));
}
