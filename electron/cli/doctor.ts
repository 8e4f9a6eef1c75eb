import type { Command } from "commander";
import { type DoctorLink, type DoctorReport, LINK_NAMES, readerSummary, weakestLink } from "../../shared/doctor";
import { examine } from "../console/doctor/examine";
import { type HostIdentity, hostAsSpelled } from "../redirection/policy/host-identity";
import { jsonOption, type PcscChoice, pcscOption, tpmOption, usage, withEngine } from "./options";
import { print, printTable } from "./output";

const OUTCOMES: Record<DoctorLink["outcome"], string> = {
  passed: "ok",
  warning: "warning",
  failed: "BROKEN",
  skipped: "skipped",
  "not-reached": "not reached",
};

async function show({ ok, links, otherReaders }: DoctorReport): Promise<void> {
  await printTable(links.map(({ id, outcome, detail }) => [LINK_NAMES[id], OUTCOMES[outcome], detail]));
  if (otherReaders.length > 0) {
    await print("");
    await print("Other readers:");
    await printTable(otherReaders.map((reader) => [`  ${reader.name}`, readerSummary(reader)]));
  }
  await print("");
  if (ok) await print("No link is broken.");
  const advised = ok ? links : [weakestLink(links)];
  for (const link of advised) if (link?.remedy) await print(`${LINK_NAMES[link.id]}: ${link.remedy}`);
}

export function addDoctor(program: Command): void {
  program
    .command("doctor")
    .description("check this computer, from the PC/SC library to the policy, and name the first broken link")
    .option("--host <host>", "judge the policy for NAME[:PORT], or @local", usage(hostAsSpelled))
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(jsonOption())
    .action(({ pcsc, tpm, json, host }: PcscChoice & { json?: boolean; host?: HostIdentity }) =>
      withEngine({ pcsc, tpm }, async (engine) => {
        const report = await examine(engine, host);
        if (!report.ok) process.exitCode = 1;
        await (json ? print(JSON.stringify(report)) : show(report));
      }),
    );
}
