import type { Command } from "commander";
import type { ConnectionSnapshot, Stage } from "../../shared/connection";
import type { AccountName } from "../auth/account";
import { type Address, formatAddress } from "../net/address";
import { loadIdentity } from "../rdp/identity";
import { type Relay, startRelay } from "../rdp/relay/relay";
import type { Policy } from "../redirection/policy/policy";
import { printCalls } from "./call-lines";
import { type FaultChoice, faultOption, withLentCards } from "./card/lending";
import { hostArgument, hostVerifier, trustOption } from "./host-options";
import { LogonFailed } from "./logon-failed";
import {
  listenOption,
  type MetricsChoice,
  metricsOption,
  type PcscChoice,
  pcscOption,
  tpmOption,
  traceOption,
  untilStopped,
} from "./options";
import { print, warn } from "./output";
import { attendPolicy, onChange, reportReaders } from "./reports";
import { readAccount, userOption } from "./secrets";

interface RelayChoices extends MetricsChoice, PcscChoice, FaultChoice {
  listen: Address;
  observe?: boolean;
  user?: AccountName;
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
    .addArgument(hostArgument())
    .addOption(listenOption("where your RDP client connects, such as 127.0.0.1:3390"))
    .option("--observe", "serve no cards, and trace the client's own redirection")
    .addOption(userOption("the account for NLA, which the client must also have"))
    .addOption(trustOption())
    .addOption(traceOption())
    .addOption(metricsOption())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(faultOption().conflicts("observe"))
    .action(
      async (target: Address, { listen, observe, user, trust, trace, pcsc, tpm, fault, metrics }: RelayChoices) => {
        const account = await readAccount(user);
        const stopped = untilStopped();
        await withLentCards(
          { pcsc: observe ? "none" : pcsc, cards: !observe, tpm, fault, metrics, traceFile: trace },
          async (engine) => {
            const { folder, redirector, policy } = engine;
            if (observe) await policy.checkObservable(formatAddress(target));
            else attendPolicy(engine);
            const relay = await startRelay({
              target,
              listen,
              account,
              identity: await loadIdentity(folder),
              verifyHost: hostVerifier(folder, trust),
              openDevice: (name) => (observe ? redirector.observe(name) : redirector.open(name)),
            });
            const snapshot = relay.snapshot();
            await print(`ready ${snapshot.address} relays to ${snapshot.target}`);
            await print(`The relay's own certificate has the SHA-256 ${snapshot.fingerprint}.`);
            if (!observe) reportReaders(engine, "the host");
            else if (!trace) printCalls(engine.trace);
            reportConnections(relay);
            const forbidden = observe ? [untilForbidden(policy, snapshot.target)] : [];
            await Promise.race([stopped, untilRefused(relay), ...forbidden]).finally(() => relay.close());
          },
        );
      },
    );
}

/** Rejects when the host refuses the password. Each client that came would have it tried again, and some retry unasked. */
function untilRefused(relay: Relay): Promise<never> {
  const reason = "The relay has stopped, since more tries could lock the account. Run it again when that is put right.";
  return new Promise((_resolve, reject) =>
    relay.changed.on(() => {
      const wanted = relay.snapshot().connection?.ended?.wanted;
      if (wanted && wanted !== "account") reject(new LogonFailed(reason));
    }),
  );
}

/** Rejects when the machine's policy comes to restrict an observed host. */
function untilForbidden(policy: Policy, target: string): Promise<never> {
  return new Promise((_resolve, reject) => policy.changed.on(() => policy.checkObservable(target).catch(reject)));
}

function reportConnections(relay: Relay): void {
  const [progress, failure, refusal] = [onChange(print), onChange(warn), onChange(warn)];
  relay.changed.on(() => {
    const { connection, refused } = relay.snapshot();
    refusal(refused?.reason, refused?.at);
    if (!connection) return;
    const { id, stage, ended, problem } = connection;
    failure(ended?.failed ? ended.reason : problem, id);
    if (!ended?.failed) progress(ended?.reason ?? STAGE_LINES[stage]?.(connection), id);
  });
}
