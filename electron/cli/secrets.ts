import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { Option } from "commander";
import { UserError } from "../../shared/errors";
import { type Account, type AccountName, formatAccountName, parseAccountName } from "../auth/account";
import { usage } from "./options";
import { escapeControls } from "./output";

const MAX_SECRET_LENGTH = 256;

export function askUnseen(prompt: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  // Only now, with echo off, may the user be asked to type.
  process.stderr.write(`${escapeControls(prompt)}: `);
  return new Promise<string>((resolve, reject) => {
    lines.once("line", resolve).once("close", () => reject(new UserError("Nothing was typed, so nothing was done.")));
  }).finally(() => {
    lines.close();
    process.stderr.write("\n");
  });
}

/** A secret from the environment, or else from the terminal. It never comes from an argument, which others can see. */
export async function readSecret(variable: string, prompt: string): Promise<string> {
  const given = process.env[variable];
  if (!given && !process.stdin.isTTY)
    throw new UserError(`${variable} is not set, and there is no terminal to ask at. Set it, and run this again.`);
  const secret = given || (await askUnseen(prompt));
  if (secret === "" || secret.length > MAX_SECRET_LENGTH)
    throw new UserError(`That is not 1 to ${MAX_SECRET_LENGTH} characters long. Run this again.`);
  return secret;
}

/** Likewise, for one that is being chosen: a terminal asks twice, since a slip would lock its owner out. */
export async function readNewSecret(variable: string, prompt: string): Promise<string> {
  const secret = await readSecret(variable, prompt);
  if (!process.env[variable] && (await askUnseen(`${prompt}, again`)) !== secret)
    throw new UserError("The two differ, so nothing was done. Run this again.");
  return secret;
}

export function userOption(purpose: string): Option {
  return new Option("--user <name>", `${purpose}; the password is asked for, or is CARDBRIDGE_PASSWORD`).argParser(
    usage(parseAccountName),
  );
}

export async function readPassword(name: AccountName, variable = "CARDBRIDGE_PASSWORD"): Promise<Account> {
  return { ...name, password: await readSecret(variable, `Password for ${formatAccountName(name)}`) };
}

export async function readAccount(name: AccountName | undefined): Promise<Account | null> {
  return name ? readPassword(name) : null;
}
