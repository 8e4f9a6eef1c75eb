import "./small-heap";
import { statSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { errnoOf, messageOf, UserError } from "../../shared/errors";
import { exitNow } from "../pcsc/system/exit";
import { withDashes } from "./card/slash-options";
import { addCommand, COMMAND_NAMES, isCommand } from "./commands";
import { metricsOption, pcscOption, tpmOption } from "./options";
import { flushOutput, warn } from "./output";

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

async function createProgram([first = ""]: string[]): Promise<Command> {
  const program = new Command("cardbridge")
    .description(
      "Smart-card redirection over Remote Desktop. With no command, it opens the console, and any files given.",
    )
    .version(version)
    .enablePositionalOptions()
    .helpCommand(true)
    .exitOverride();
  for (const name of isCommand(first) ? [first] : COMMAND_NAMES) await addCommand(program, name);
  return program
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(metricsOption())
    .allowExcessArguments()
    .action(async (options) => {
      const unknown = program.args.find((path) => !statSync(path, { throwIfNoEntry: false })?.isFile());
      if (unknown !== undefined) program.error(`There is no command "${unknown}". Run cardbridge --help for the list.`);
      await (await import("./open")).openConsole(options, program.args);
    });
}

async function main(): Promise<number> {
  try {
    const args = withDashes(process.argv.slice(2));
    await (await createProgram(args)).parseAsync(args, { from: "user" });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
    warn(
      error instanceof UserError
        ? error.message
        : `Cardbridge failed: ${messageOf(error)}. Please report this as a bug.`,
    );
    return EXIT_FAILURE;
  }
}

process.stdout.on("error", (error) => {
  // A reader such as `head` has all that it wants.
  if (errnoOf(error) === "EPIPE") exitNow(Number(process.exitCode ?? 0));
  warn(`Cannot write the output: ${messageOf(error)}.`);
  exitNow(EXIT_FAILURE);
});

void main().then(async (code) => {
  await flushOutput();
  exitNow(code);
});
