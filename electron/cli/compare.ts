import type { Command } from "commander";
import { type ComparedSide, compareTraces } from "../../shared/diagnosis/compare/compare";
import { UserError } from "../../shared/errors";
import { comparable } from "../console/diagnosis/evidence";
import { examineFile, keyLogOption } from "./diagnose";
import { jsonOption } from "./options";
import { print, printTable } from "./output";

export function addCompare(program: Command): void {
  program
    .command("compare")
    .description("show where a bad trace or log first parts from a good one")
    .argument("<good>", "the one that works, or - for standard input")
    .argument("<bad>", "the one that fails")
    .addOption(keyLogOption())
    .addOption(jsonOption())
    .action(async (good: string, bad: string, options: { json?: boolean; keyLog?: string }, command: Command) => {
      const { json, keyLog } = options;
      if ([good, bad, keyLog].filter((file) => file === "-").length > 1)
        command.error("Only one file can be standard input. Name the others.");
      const read = (file: string, which: string) =>
        examineFile(file, keyLog).then(comparable, (error) => {
          throw error instanceof UserError
            ? new UserError(`The ${which} trace cannot be used. ${error.message}`)
            : error;
        });
      const comparison = compareTraces(await read(good, "good"), await read(bad, "bad"));
      if (comparison.outcome !== "same") process.exitCode = 1;
      if (json) return print(JSON.stringify(comparison));
      for (const line of [comparison.sentence, ...comparison.notes]) await print(line);
      await printSide(`Good: ${good}`, comparison.good);
      await printSide(`Bad: ${bad}`, comparison.bad);
    });
}

async function printSide(title: string, { call, around }: ComparedSide): Promise<void> {
  if (around.length === 0) return;
  await print("");
  await print(title);
  await printTable(
    around.map(({ id, ioctl, result, summary }) => [id === call ? ">" : "", `${id}`, ioctl, result, summary]),
  );
}
