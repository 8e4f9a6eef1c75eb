import type { Command } from "commander";
import { HOST_STEPS, type HostStep, isChecked } from "../../shared/checks";
import { UserError } from "../../shared/errors";
import { type AccountName, formatAccountName } from "../auth/account";
import { type Address, formatAddress } from "../net/address";
import { Connector } from "../rdp/connect/connector";
import { type FaultChoice, faultOption, withLentCards } from "./card/lending";
import { hostArgument, hostVerifier, trustOption } from "./host-options";
import { LogonFailed } from "./logon-failed";
import {
  jsonOption,
  type MetricsChoice,
  metricsOption,
  type PcscChoice,
  pcscOption,
  tpmOption,
  traceOption,
  untilStopped,
} from "./options";
import { print, printTable, warn } from "./output";
import { attendPolicy, onChange, reportReaders } from "./reports";
import { readAccount, userOption } from "./secrets";

interface ConnectChoices extends MetricsChoice, PcscChoice, FaultChoice {
  check?: boolean;
  json?: boolean;
  user?: AccountName;
  trust?: string;
  trace?: string;
}

const MARKS: Record<HostStep["outcome"], string> = {
  passed: "ok",
  failed: "FAIL",
  unproven: "?",
  running: "-",
  waiting: "-",
};

export function addConnect(program: Command): void {
  program
    .command("connect")
    .description("lend this computer's cards to a host, as an RDP client with no screen")
    .addArgument(hostArgument())
    .addOption(userOption("the account to log on with"))
    .option("--check", "report each step as far as the first call, and end")
    .addOption(jsonOption().implies({ check: true }))
    .addOption(trustOption())
    .addOption(traceOption())
    .addOption(metricsOption())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(faultOption())
    .action(async (target: Address, { check, json, user, trust, trace, pcsc, tpm, fault, metrics }: ConnectChoices) => {
      if (user) warn(`Logging on takes over any desktop that ${formatAccountName(user)} has open on ${target.host}.`);
      const account = await readAccount(user);
      const stopped = untilStopped();
      await withLentCards(
        { pcsc, tpm, fault, metrics: check ? undefined : metrics, traceFile: trace },
        async (engine) => {
          reportReaders(engine, "the host");
          attendPolicy(engine);
          const connector = new Connector({
            target,
            account,
            verifyHost: hostVerifier(engine.folder, trust),
            openDevice: (name) => engine.redirector.open(name, "connect"),
            reconnect: !check,
          });
          void stopped.then(() => connector.close());
          await (check ? reportCheck(connector, json) : lend(connector, formatAddress(target)));
        },
      );
    });
}

async function reportCheck(connector: Connector, json = false): Promise<void> {
  connector.changed.on(() => {
    if (isChecked(connector.snapshot().steps)) void connector.close();
  });
  await connector.finished;
  const { steps } = connector.snapshot();
  const ok = isChecked(steps) && steps.every(({ outcome }) => outcome !== "failed");
  if (json) await print(JSON.stringify({ ok, steps }));
  else await printTable(steps.map(({ id, outcome, detail }) => [MARKS[outcome], HOST_STEPS[id], detail]));
  if (!ok) process.exitCode = 1;
}

async function lend(connector: Connector, target: string): Promise<void> {
  const [progress, problem] = [onChange(print), onChange(warn)];
  let first: number | null = null;
  connector.changed.on(() => {
    const { id, active, steps, ended } = connector.snapshot();
    if (!active || ended) return;
    first ??= id;
    const accepted = steps.some((step) => step.id === "device" && step.outcome === "passed");
    const connected = id === first ? `ready ${target} is connected` : `${target} is connected again.`;
    progress(accepted ? "Smart cards are redirected." : connected, id);
    problem(steps.find(({ outcome }) => outcome === "failed")?.detail, id);
  });
  let told: unknown;
  connector.retrying.on((delay) => {
    told = connector.snapshot().ended;
    warn(`${connector.snapshot().ended?.reason} Trying again in ${delay / 1000} s.`);
  });
  const ended = await connector.finished;
  if (ended === told) return;
  const atLogon = connector.snapshot().steps.some(({ id, outcome }) => id === "logon" && outcome === "failed");
  if (ended.failed) throw new (ended.final && atLogon ? LogonFailed : UserError)(ended.reason);
  await print(ended.reason);
}
