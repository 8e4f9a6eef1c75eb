import { statSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { errnoOf, messageOf, UserError } from "../../shared/errors";
import { exitNow } from "../pcsc/system/exit";
import { addAgent } from "./agent";
import { addAtr } from "./atr";
import { addCard } from "./card/card";
import { withDashes } from "./card/slash-options";
import { addCompare } from "./compare";
import { addConnect } from "./connect";
import { addDecode } from "./decode";
import { addDiagnose } from "./diagnose";
import { addDoctor } from "./doctor";
import { addHost } from "./host";
import { addMonitor } from "./monitor";
import { openConsole } from "./open";
import { metricsOption, pcscOption, tpmOption } from "./options";
import { flushOutput, warn } from "./output";
import { addPcscSocket } from "./pcsc-socket";
import { addPolicy } from "./policy";
import { addReaders } from "./readers";
import { addRedact } from "./redact";
import { addRelay } from "./relay";
import { addSelfTest } from "./selftest";
import { addServe } from "./serve";
import { addService } from "./service";

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

function createProgram(): Command {
  const program = new Command("cardbridge")
    .description(
      "Smart-card redirection over Remote Desktop. With no command, it opens the console, and any files given.",
    )
    .version(version)
    .enablePositionalOptions()
    .helpCommand(true)
    .exitOverride();
  const commands = [
    addServe,
    addDoctor,
    addSelfTest,
    addReaders,
    addRelay,
    addConnect,
    addHost,
    addPcscSocket,
    addCard,
    addAgent,
    addMonitor,
    addService,
    addPolicy,
    addDiagnose,
    addCompare,
    addDecode,
    addRedact,
    addAtr,
  ];
  for (const add of commands) add(program);
  return program
    .addOption(pcscOption())
    .addOption(tpmOption())
    .addOption(metricsOption())
    .allowExcessArguments()
    .action(async (options) => {
      const unknown = program.args.find((path) => !statSync(path, { throwIfNoEntry: false })?.isFile());
      if (unknown !== undefined) program.error(`There is no command "${unknown}". Run cardbridge --help for the list.`);
      await openConsole(options, program.args);
    });
}

async function main(): Promise<number> {
  try {
    await createProgram().parseAsync(withDashes(process.argv.slice(2)), { from: "user" });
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
  if (errnoOf(error) === "EPIPE") exitNow(0);
  warn(`Cannot write the output: ${messageOf(error)}.`);
  exitNow(EXIT_FAILURE);
});

void main().then(async (code) => {
  await flushOutput();
  exitNow(code);
});
