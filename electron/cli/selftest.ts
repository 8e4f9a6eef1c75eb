import type { Command } from "commander";
import type { SelfTestStep } from "../../shared/self-test";
import { runSelfTest } from "../console/self-test";
import { jsonOption, type PcscChoice, pcscOption, tpmOption, traceOption, withEngine } from "./options";
import { print } from "./output";

const MARKS: Record<SelfTestStep["outcome"], string> = { passed: "ok  ", failed: "FAIL", skipped: "skip" };

export function addSelfTest(program: Command): void {
  program
    .command("selftest")
    .description("run the whole path on a built-in test card, and on any real reader read-only")
    .addOption(traceOption())
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(jsonOption())
    .action((options: PcscChoice & { json?: boolean; trace?: string }) =>
      withEngine({ pcsc: options.pcsc, tpm: options.tpm, traceFile: options.trace }, async (engine) => {
        const steps = await runSelfTest(engine, ({ outcome, name, detail }) => {
          if (!options.json) void print(`${MARKS[outcome]}  ${name}: ${detail}`);
        });
        const count = (outcome: SelfTestStep["outcome"]) => steps.filter((step) => step.outcome === outcome).length;
        const [passed, failed, skipped] = [count("passed"), count("failed"), count("skipped")];
        const verdict = `The self-test ${failed ? "failed" : "passed"}: ${passed} passed, ${failed} failed, ${skipped} skipped.`;
        await print(options.json ? JSON.stringify({ ok: failed === 0, steps }) : verdict);
        if (failed > 0) process.exitCode = 1;
      }),
    );
}
