import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { labPath, labSource } from "../lab/place";
import { endChild, waitFor } from "../lab/wait";
import type { Sample } from "./flatness";

const KEPT_OUTPUT = 4000;

export const commandPath = () => labSource("../../dist/cardbridge.cjs");

export const environmentOf = (name: string) => ({
  ...process.env,
  CARDBRIDGE_HOME: labPath(name),
  CARDBRIDGE_PASSPHRASE: "soak vault words",
  CARDBRIDGE_PASSWORD: "soak-Secret",
});

/** The built `cardbridge`, with a data folder of its own, once it is ready. */
export async function watchCommand(name: string, args: string[]) {
  const execArgv = ["--expose-gc", "--require", labSource("../soak/probe.cjs")];
  const child = fork(commandPath(), args, { env: environmentOf(name), execArgv, silent: true });
  let output = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (output = (output + text).slice(-KEPT_OUTPUT)));
  const endedEarly = () => {
    throw new Error(`${name} ended. Its last words:\n${output}`);
  };
  child.once("close", endedEarly);
  const [line, address] = await waitFor(`${name} to be ready`, () => /^ready (\S+) .*\n/m.exec(output));
  const count = (folder: string) => readdirSync(`/proc/${child.pid}/${folder}`).length;
  const samples: Sample[] = [];
  return {
    name,
    address,
    samples,
    /** Of a host. */
    fingerprint: /[0-9a-f]{64}/.exec(line)?.[0],
    async sample(): Promise<Sample> {
      child.send("sample");
      const [memory] = await once(child, "message");
      samples.push({ ...memory, handles: count("fd"), threads: count("task") });
      return samples.at(-1);
    },
    stop: () => endChild(child.off("close", endedEarly), "SIGTERM"),
  };
}
