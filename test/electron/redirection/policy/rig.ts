import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { Policy } from "../../../../electron/redirection/policy/policy";
import { toHex } from "../../../../shared/bytes";
import { workstation } from "../../../support/redirection";
import { scratchFolder } from "../../../support/scratch";

const NAMES = { "desk.example.com": ["10.1.2.3"], desk: ["10.1.2.3"], "both.test": ["10.1.2.4", "192.0.2.9"] };
const REVERSE = { "10.1.2.3": ["Desk.Example.com."], "192.0.2.50": ["liar.example.com"] };
const resolver = {
  addressesOf: async (name) => NAMES[name] ?? Promise.reject(new Error("ENOTFOUND")),
  namesOf: async (address) => REVERSE[address] ?? [address],
};

export const asFile = (policy) => JSON.stringify({ version: 1, default: "allow", ...policy });

/** Each policy is its keys, or a whole file. */
export function policyIn({ machine, user } = {}) {
  const folder = scratchFolder();
  const paths = { machine: join(folder, "machine.json"), user: join(folder, "policy.json") };
  const write = (owner, content) =>
    writeFileSync(paths[owner], content.constructor === Object ? asFile(content) : content);
  if (machine !== undefined) write("machine", machine);
  if (user !== undefined) write("user", user);
  const policy = new Policy(folder, { machineFile: paths.machine, resolver });
  onTestFinished(() => policy.close());
  const logText = () => readFileSync(policy.audit.path, "utf8");
  const events = (kind) =>
    policy.audit
      .recent(1000)
      .reverse()
      .filter(({ event }) => event === kind);
  return { folder, paths, write, policy, logText, events };
}

/** A host that has connected to the card. */
export async function lent(policies) {
  const rig = policyIn(policies);
  const station = workstation({ policy: rig.policy });
  const host = await station.host();
  const hCard = await host.connect();
  const send = async (hex, handle = hCard) => toHex((await host.transmit(handle, hex)).pbRecvBuffer);
  return { ...rig, ...station, host, hCard, send, notes: () => station.last().notes.join(" ") };
}
