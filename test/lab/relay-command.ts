import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { HOST_ADDRESS, hostFingerprint, labPath, labSource } from "./place";
import { endChild, waitFor } from "./wait";

const command = () => labSource("../../dist/cardbridge.cjs");

/** Builds the command line, so that a test never runs an old one. */
export function buildCommand(): void {
  execFileSync(process.execPath, [labSource("../../build/build.mjs"), "--engine"], { stdio: "inherit" });
}

export interface RelayCommandOptions {
  target?: string;
  /** The value of --trust, which is xrdp's fingerprint unless given; null leaves it out. */
  trust?: string | null;
  /** The data folder. */
  home?: string;
}

export interface RelayCommand {
  readonly address: string;
  readonly tracePath: string;
  /** Standard output and error so far. */
  output(): string;
  /** What `decode --json` makes of the trace so far. */
  calls(): { ioctl: string; returnCode: number | null }[];
  /** Sends SIGTERM, and resolves to the exit status. */
  stop(): Promise<number | null>;
}

/** Runs the built `cardbridge relay`, as a user would, with a trace file. */
export async function startRelayCommand(options: RelayCommandOptions = {}): Promise<RelayCommand> {
  const folder = mkdtempSync(labPath("relay-"));
  const { target = HOST_ADDRESS, trust = hostFingerprint(), home = folder } = options;
  const tracePath = join(folder, "calls.trace");
  const args = ["relay", target, "--listen", "127.0.0.1:0", "--trace", tracePath, ...(trust ? ["--trust", trust] : [])];
  const env = { ...process.env, CARDBRIDGE_HOME: home };
  const child = spawn(process.execPath, [command(), ...args], { env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const address = await waitFor("the relay to be ready", () => {
    if (child.exitCode !== null) throw new Error(`The relay ended at once: ${output}`);
    return /^ready (\S+)\s/m.exec(output)?.[1];
  });
  return {
    address,
    tracePath,
    output: () => output,
    calls() {
      const lines = execFileSync(process.execPath, [command(), "decode", tracePath, "--json"], { env, stdio: "pipe" });
      return lines
        .toString()
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
    async stop() {
      await endChild(child, "SIGTERM");
      return child.exitCode;
    },
  };
}
