import type { Command } from "commander";
import { avoidOwnSocket, openLocalSocket } from "../console/local-socket";
import { type FaultChoice, faultOption, withLentCards } from "./card/lending";
import {
  type MetricsChoice,
  metricsOption,
  type PcscChoice,
  pcscOption,
  tpmOption,
  traceOption,
  untilStopped,
} from "./options";
import { print, warn } from "./output";
import { attendPolicy, reportReaders } from "./reports";

interface SocketChoices extends PcscChoice, FaultChoice, MetricsChoice {
  trace?: string;
}

export function addPcscSocket(program: Command): void {
  program
    .command("pcsc-socket")
    .description("offer this computer's readers to programs run with PCSCLITE_CSOCK_NAME=PATH")
    .argument("<path>", "where to make the socket")
    .addOption(traceOption())
    .addOption(metricsOption())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(faultOption())
    .action(async (path: string, { pcsc, tpm, fault, metrics, trace }: SocketChoices) => {
      const stopped = untilStopped();
      avoidOwnSocket(path);
      await withLentCards({ pcsc, tpm, fault, metrics, traceFile: trace }, async (engine) => {
        attendPolicy(engine);
        const local = await openLocalSocket(engine, path);
        local.socket.refused.on(warn);
        await print(`ready ${local.socket.path} serves programs that have it in PCSCLITE_CSOCK_NAME`);
        reportReaders(engine, "programs");
        await stopped;
        await local.close();
      });
    });
}
