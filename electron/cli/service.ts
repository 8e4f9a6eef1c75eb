// A headless mode from a configuration file, as systemd runs it.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import * as z from "zod";
import { UserError } from "../../shared/errors";
import { fileProblem } from "../storage/file-problem";
import { parseTypedJson } from "../storage/typed-json";
import { addCommand } from "./commands";
import { MODES } from "./headless-modes";
import { LogonFailed } from "./logon-failed";
import { escapeControls } from "./output";

const VERSION = 1;
const MAX_FILE_BYTES = 64 * 1024;
/** These end the command, or ask for a terminal. */
const NOT_FOR_SERVICES = ["check", "fault", "help"];
const CREDENTIAL = /^(password(-\d+)?|passphrase)$/;

const Configuration = z
  .object({ mode: z.enum(MODES) })
  .catchall(z.union([z.string(), z.boolean(), z.array(z.string())], "Give text, true or false, or a list of texts"));

function readLimited(path: string): Buffer {
  try {
    if (statSync(path).size > MAX_FILE_BYTES) throw new Error("it is larger than 64 KB");
    return readFileSync(path);
  } catch (error) {
    throw new UserError(`It cannot be read: ${fileProblem(error)}.`);
  }
}

/** Each key is an option of the mode's command without its dashes, or the name of that command's argument. */
export async function configure(program: Command, bytes: Uint8Array): Promise<{ command: Command; args: string[] }> {
  const { mode, ...settings } = parseTypedJson(bytes, VERSION, Configuration);
  const command = await addCommand(program, mode);
  const positional = command.registeredArguments[0]?.name();
  const options = command.options.filter((option) => !option.hidden && !NOT_FOR_SERVICES.includes(option.name()));
  const args = Object.entries(settings).flatMap(([key, value]) => {
    if (/^pass(word|phrase)/i.test(key))
      throw new UserError(`A secret does not go in this file. Give "${key}" as a systemd credential.`);
    if (key === positional && typeof value === "string") return [];
    const option = options.find((each) => each.name() === key);
    if (!option) {
      const keys = [positional ?? [], options.map((each) => each.name())].flat().join(", ");
      throw new UserError(`The mode ${mode} has no setting "${key}" of that kind. It has ${keys}.`);
    }
    if (option.required === (typeof value === "boolean"))
      throw new UserError(`"${key}" must be ${option.required ? "text" : "true or false"}.`);
    return typeof value === "boolean" ? (value ? [`--${key}`] : []) : [value].flat().map((each) => `--${key}=${each}`);
  });
  const target = positional && settings[positional];
  if (positional && target === undefined) throw new UserError(`The mode ${mode} needs "${positional}".`);
  return { command, args: [...args, ...(positional ? ["--", String(target)] : [])] };
}

/** systemd decrypts a unit's credentials into memory that only the unit can read. */
function takeCredentials(folder: string): void {
  for (const name of readdirSync(folder).filter((each) => CREDENTIAL.test(each))) {
    const secret = readFileSync(join(folder, name), "utf8").replace(/\r?\n$/, "");
    process.env[`CARDBRIDGE_${name.toUpperCase().replace("-", "_")}`] = secret;
  }
}

export function addService(program: Command): void {
  program
    .command("service")
    .description(`run a mode from a configuration file: ${MODES.join(", ")}`)
    .argument("<file>", "JSON, with a version, a mode, and that command's options")
    .action(async (file: string, _options, service: Command) => {
      const read = async () => configure(program, readLimited(file));
      const { command, args } = await read().catch((error) => {
        if (!(error instanceof UserError)) throw error;
        return service.error(escapeControls(`${file}: ${error.message}`));
      });
      const { CREDENTIALS_DIRECTORY } = process.env;
      if (CREDENTIALS_DIRECTORY) takeCredentials(CREDENTIALS_DIRECTORY);
      await command.parseAsync(args, { from: "user" }).catch((error) => {
        if (!(error instanceof LogonFailed)) throw error;
        // As for a wrong file, the unit must not restart.
        service.error(escapeControls(error.message));
      });
    });
}
