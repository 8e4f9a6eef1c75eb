import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";

const run = (program: string, ...args: string[]) =>
  execFileSync(program, args, { encoding: "utf8", stdio: "pipe", timeout: 5000 });
const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;

function machineId(): string | undefined {
  if (process.platform === "win32") {
    return UUID.exec(
      run("reg.exe", "query", "HKLM\\SOFTWARE\\Microsoft\\Cryptography", "/v", "MachineGuid", "/reg:64"),
    )?.[0];
  }
  if (process.platform === "darwin") {
    return /"IOPlatformUUID" = "(.+)"/.exec(run("/usr/sbin/ioreg", "-rd1", "-c", "IOPlatformExpertDevice"))?.[1];
  }
  return readFileSync("/etc/machine-id", "utf8").trim();
}

/** What this computer knows and a copy of the data folder does not. Any program on the computer can learn it. */
export function machineSecret(): string {
  try {
    return machineId() || hostname();
  } catch {
    // A container often has no id.
    return hostname();
  }
}
