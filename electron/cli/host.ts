import { type Command, Option } from "commander";
import type { ConformanceResult, WorkstationSnapshot } from "../../shared/checks";
import { UserError } from "../../shared/errors";
import { readerStateWords } from "../../shared/trace/value-words";
import type { AccountName } from "../auth/account";
import { type Address, isLoopback } from "../net/address";
import { PcscSocket } from "../pcsc/socket/pcsc-socket";
import { Host } from "../rdp/host/host";
import type { Workstation } from "../rdp/host/workstation";
import { loadIdentity } from "../rdp/identity";
import {
  jsonOption,
  listenOption,
  type MetricsChoice,
  metricsOption,
  pcscOption,
  tpmOption,
  traceOption,
  untilStopped,
  withEngine,
} from "./options";
import { print, printTable, warn } from "./output";
import { onChange } from "./reports";
import { readAccount, userOption } from "./secrets";

interface HostChoices extends MetricsChoice {
  listen: Address;
  user?: AccountName;
  auth: boolean;
  pcscSocket?: string;
  check?: boolean;
  json?: boolean;
  trace?: string;
}

export function addHost(program: Command): void {
  program
    .command("host")
    .description("take an RDP client's cards, as a host with no desktop")
    .addOption(listenOption("where RDP clients connect, such as 0.0.0.0:3389"))
    .addOption(userOption("the account that clients must have"))
    .addOption(new Option("--no-auth", "let in any client of this user; on loopback only").conflicts("user"))
    .option("--pcsc-socket <path>", "offer the client's cards to programs run with PCSCLITE_CSOCK_NAME=PATH")
    .option("--check", "try each IOCTL and rule on the first client, report, and end")
    .addOption(jsonOption().implies({ check: true }))
    .addOption(traceOption())
    .addOption(metricsOption())
    // Scripts may pass these to every command. A host uses no reader of this computer.
    .addOption(pcscOption().hideHelp())
    .addOption(tpmOption().hideHelp())
    .action(async (choices: HostChoices, command: Command) => {
      const { listen, user, auth } = choices;
      if (auth && !user) command.error("Say who may connect: give --user NAME, or --no-auth on loopback.");
      if (!auth && !isLoopback(listen.host))
        command.error(
          `--no-auth works on loopback only, and ${listen.host} is not. Give --user, or listen on 127.0.0.1.`,
        );
      await runHost(choices);
    });
}

async function runHost({
  listen,
  user,
  pcscSocket,
  check,
  json,
  metrics,
  trace: traceFile,
}: HostChoices): Promise<void> {
  const account = await readAccount(user);
  const stopped = untilStopped();
  await withEngine(
    { pcsc: "none", cards: false, metrics: check ? undefined : metrics, traceFile },
    async ({ folder, trace }) => {
      const identity = await loadIdentity(folder);
      const socket = pcscSocket === undefined ? null : await PcscSocket.open(pcscSocket);
      let host: Host | undefined;
      try {
        const activity = socket
          ? "Programs on the other computer can use your cards while this window is open."
          : "Your card readers are being checked. No PIN is asked for.";
        host = await Host.start({ listen, identity, account, trace, activity });
        if (socket) offerOn(socket, host);
        await print(`ready ${host.snapshot().address} with the certificate SHA-256 ${identity.fingerprint}`);
        reportClients(host, json ? warn : print);
        const cutShort = () => Promise.reject(new UserError("The check was stopped before it had a result."));
        await (check ? Promise.race([checkFirstClient(host, json), stopped.then(cutShort)]) : stopped);
      } finally {
        // First, so that programs' cards are reset while the client is still there.
        await socket?.close();
        host?.close();
      }
    },
  );
}

function offerOn(socket: PcscSocket, host: Host): void {
  let offered: Workstation | null = null;
  socket.refused.on(warn);
  host.changed.on(() => {
    if (host.workstation === offered) return;
    offered = host.workstation;
    socket.setService(offered?.pcsc ?? null, offered?.watcher);
  });
}

function readersLine({ readers }: WorkstationSnapshot): string {
  const each = readers.map(
    ({ name, state, atr }) => `${name} (${readerStateWords(state & 0x23f)}${atr && `, ATR ${atr}`})`,
  );
  return each.length > 0 ? `Its readers: ${each.join("; ")}.` : "It has no reader.";
}

function reportClients(host: Host, say: (line: string) => unknown): void {
  const [arrival, progress, failure, refusal] = [onChange(say), onChange(say), onChange(warn), onChange(warn)];
  host.changed.on(() => {
    const { workstation, refused } = host.snapshot();
    refusal(refused?.reason, refused?.at);
    if (!workstation) return;
    const { id, name, address, security, dialect, stage, problem, ended } = workstation;
    arrival(`${name} has connected from ${address} over ${security}, in the ${dialect} dialect.`, id);
    failure(ended?.failed ? ended.reason : problem, id);
    if (!ended?.failed)
      progress(ended?.reason ?? (stage === "redirecting" && !problem ? readersLine(workstation) : null), id);
  });
}

async function checkFirstClient(host: Host, json = false): Promise<void> {
  const workstation = await new Promise<Workstation>((resolve, reject) => {
    host.changed.on(() => {
      const { stage, problem } = host.snapshot().workstation ?? {};
      if (problem) reject(new UserError("The client cannot be checked."));
      else if (stage === "redirecting" && host.workstation) resolve(host.workstation);
    });
  });
  const results = await workstation.checkConformance();
  const count = (outcome: ConformanceResult["outcome"]) =>
    results.filter((result) => result.outcome === outcome).length;
  const ok = count("wrong") + count("unanswered") === 0;
  if (json) await print(JSON.stringify({ ok, workstation: host.snapshot().workstation, results }));
  else {
    await printTable(results.map(({ outcome, name, detail }) => [outcome, name, detail]));
    await print(
      `${count("pass")} pass, ${count("wrong")} wrong, ${count("unanswered")} unanswered, ${count("skipped")} skipped.`,
    );
  }
  if (!ok) process.exitCode = 1;
}
