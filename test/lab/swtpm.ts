import { execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "../support/scratch";
import { endChild, waitFor } from "./wait";

/** A fresh TPM 2.0 on a socket, until the test ends. With `started` false, it still awaits TPM2_Startup. */
export async function useSwtpm({ started = true } = {}) {
  const folder = scratchFolder();
  const path = join(folder, "tpm");
  const sockets = ["--server", `type=unixio,path=${path}`, "--ctrl", `type=unixio,path=${path}.ctrl`];
  const flags = started ? "not-need-init,startup-clear" : "not-need-init";
  let stop = async () => {};
  let signal = (_: NodeJS.Signals) => false;

  async function start() {
    const child = spawn("swtpm", ["socket", "--tpm2", "--tpmstate", `dir=${folder}`, ...sockets, "--flags", flags], {
      stdio: "ignore",
    });
    signal = (name) => child.kill(name);
    stop = () => {
      signal("SIGCONT");
      return endChild(child, "SIGTERM");
    };
    // A socket's file appears before anything listens on it.
    await waitFor("swtpm to listen", () => {
      const listening = execFileSync("ss", ["-Hx", "state", "listening"]);
      return listening.includes(`${path} `) && listening.includes(`${path}.ctrl `);
    });
  }

  onTestFinished(() => stop());
  await start();
  return {
    path,
    start,
    stop: () => stop(),
    signal: (name: NodeJS.Signals) => signal(name),
    /** One of tpm2-tools, such as `getcap handles-transient`. */
    tool: (line: string) =>
      execFileSync("tpm2", line.split(" "), {
        cwd: folder,
        env: { ...process.env, TPM2TOOLS_TCTI: `swtpm:path=${path}` },
        stdio: "pipe",
      }).toString(),
  };
}
