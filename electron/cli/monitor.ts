import type { Command } from "commander";
import {
  type MetricsChoice,
  metricsOption,
  type PcscChoice,
  pcscOption,
  tpmOption,
  untilStopped,
  withEngine,
} from "./options";
import { print } from "./output";

export function addMonitor(program: Command): void {
  program
    .command("monitor")
    .description("only watch this computer's readers and cards, for Prometheus")
    .addOption(metricsOption().makeOptionMandatory())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .action(({ pcsc, tpm, metrics }: PcscChoice & MetricsChoice) => {
      const stopped = untilStopped();
      return withEngine({ pcsc, tpm, metrics, checksLibrary: false }, async (_engine, url) => {
        await print(`ready ${url}`);
        await stopped;
      });
    });
}
