import type { Command } from "commander";
import type { ConnectionSnapshot, Stage } from "../../shared/connection";
import type { Engine } from "../console/engine";
import { type Address, parseAddress, RDP_PORT } from "../rdp/address";
import { loadIdentity } from "../rdp/identity";
import { openKnownHosts, parseFingerprint, trustPolicy } from "../rdp/known-hosts";
import { type Relay, startRelay } from "../rdp/relay/relay";
import { type PcscChoice, pcscOption, untilStopped, usage, withEngine } from "./options";
import { print, warn } from "./output";
import { trustPrompt } from "./trust-prompt";

interface RelayChoices extends PcscChoice {
  listen: Address;
  trust?: string;
  trace?: string;
}

const STAGE_LINES: Partial<Record<Stage, (connection: ConnectionSnapshot) => string>> = {
  negotiating: ({ clientAddress }) => `A client has connected from ${clientAddress}.`,
  desktop: () => "The desktop is up.",
  redirecting: ({ replacedClientDevice }) =>
    `Smart cards are redirected${replacedClientDevice ? ", in place of the client's own redirection" : ""}.`,
};

export function addRelay(program: Command): void {
  program
    .command("relay")
    .description("stand between your RDP client and a host, and serve the host this computer's cards")
    .argument(
      "<host>",
      "HOST or HOST:PORT",
      usage((text) => parseAddress(text, RDP_PORT)),
    )
    .requiredOption(
      "--listen <addr:port>",
      "where your RDP client connects, such as 127.0.0.1:3390",
      usage(parseAddress),
    )
    .option("--trust <sha256>", "accept only the host certificate with this SHA-256", usage(parseFingerprint))
    .option("--trace <file>", "append every call to this trace file")
    .addOption(pcscOption())
    .action((target: Address, { listen, trust, trace, pcsc }: RelayChoices) => {
      const stopped = untilStopped();
      return withEngine({ pcsc, traceFile: trace }, async (engine) => {
        const knownHosts = openKnownHosts(engine.folder);
        if (knownHosts.problem) warn(knownHosts.problem);
        const relay = await startRelay({
          target,
          listen,
          identity: await loadIdentity(engine.folder),
          verifyHost: trustPolicy({ knownHosts, pinned: trust, ask: trustPrompt() }),
          openDevice: (name) => engine.redirector.open(name),
        });
        const snapshot = relay.snapshot();
        await print(`ready ${snapshot.address} relays to ${snapshot.target}`);
        await print(`The relay's own certificate has the SHA-256 ${snapshot.fingerprint}.`);
        reportReaders(engine);
        reportConnections(relay);
        await stopped;
        await relay.close();
      });
    });
}

/** Gives `tell` each line that differs from the one before it. */
function onChange(tell: (line: string) => void): (line: string | null | undefined, key?: unknown) => void {
  let last: string | undefined;
  return (line, key) => {
    const current = `${key} ${line}`;
    if (line && current !== last) tell(line);
    last = current;
  };
}

function reportReaders({ manager, redirector }: Engine): void {
  const { enabled, disabledReaders } = redirector.switches;
  if (!enabled) warn("Redirection is switched off, so the host will see no reader. Switch it on in the console.");
  for (const name of disabledReaders) warn(`${name} is switched off, so the host will not see it.`);
  const { problem } = manager.snapshot().service;
  if (problem) warn(problem);
}

function reportConnections(relay: Relay): void {
  const [progress, failure, refusal] = [onChange((line) => void print(line)), onChange(warn), onChange(warn)];
  relay.changed.on(() => {
    const { connection, refused } = relay.snapshot();
    refusal(refused?.reason, refused?.at);
    if (!connection) return;
    const { id, stage, ended, problem } = connection;
    failure(ended?.failed ? ended.reason : problem, id);
    if (!ended?.failed) progress(ended?.reason ?? STAGE_LINES[stage]?.(connection), id);
  });
}
