import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { HOST_ADDRESS, hostFingerprint, labPath, labSource } from "./place";
import { endChild, waitFor } from "./wait";

const command = () => labSource("../../dist/cardbridge.cjs");

/** Builds the command line, so that a test never runs an old one. */
export function buildCommand(): void {
  if (process.env.CARDBRIDGE_TEST_BUILT) return;
  execFileSync(process.execPath, [labSource("../../build/build.mjs"), "--engine"], { stdio: "inherit" });
}

export interface CommandOptions {
  /** The data folder. */
  home?: string;
  env?: Record<string, string>;
  /** False for a command that has no --trace. */
  traced?: boolean;
  /** A command to run it under, such as `ip netns exec NAME`. */
  under?: string[];
}

export interface RunningCommand {
  readonly pid: number;
  readonly tracePath: string;
  /** Resolves to the exit status. */
  readonly exited: Promise<number | null>;
  /** Standard output and error so far. */
  output(): string;
  /** Resolves to the word after `ready`, and fails if the command ends first. */
  ready(): Promise<string>;
  /** What `decode --json` makes of the trace so far. */
  calls(): { ioctl: string; returnCode: number | null }[];
  /** Resolves to the exit status. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Runs the built `cardbridge`, as a user would, with a trace file. */
export function startCommand(args: string[], options: CommandOptions = {}): RunningCommand {
  const folder = mkdtempSync(labPath("command-"));
  const tracePath = join(folder, "calls.trace");
  const env = { ...process.env, CARDBRIDGE_HOME: options.home ?? folder, ...options.env };
  const trace = options.traced === false ? [] : ["--trace", tracePath];
  const [program, ...rest] = [...(options.under ?? []), process.execPath, command(), ...args, ...trace];
  const child = spawn(program, rest, { env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  return {
    pid: child.pid,
    tracePath,
    exited: once(child, "close").then(([status]) => status),
    output: () => output,
    ready: () =>
      waitFor(`${args[0]} to be ready`, () => {
        const address = /^ready (\S+)\s/m.exec(output)?.[1];
        if (!address && child.exitCode !== null) throw new Error(`${args[0]} ended at once: ${output}`);
        return address;
      }),
    calls() {
      const lines = execFileSync(process.execPath, [command(), "decode", tracePath, "--json"], { env, stdio: "pipe" });
      return lines
        .toString()
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
    async stop(signal = "SIGTERM") {
      await endChild(child, signal);
      return child.exitCode;
    },
  };
}

export interface RelayCommandOptions extends CommandOptions {
  target?: string;
  /** The value of --trust, which is xrdp's fingerprint unless given; null leaves it out. */
  trust?: string | null;
  extraArguments?: string[];
}

export async function startRelayCommand(
  options: RelayCommandOptions = {},
): Promise<RunningCommand & { address: string }> {
  const { target = HOST_ADDRESS, trust = hostFingerprint(), extraArguments = [] } = options;
  const relay = startCommand(
    ["relay", target, "--listen", "127.0.0.1:0", ...(trust ? ["--trust", trust] : []), ...extraArguments],
    options,
  );
  return { ...relay, address: await relay.ready() };
}
