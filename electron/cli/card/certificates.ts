import { type Command, InvalidArgumentError, Option } from "commander";
import { type CardContents, PIV_SLOTS, type PivSlot } from "../../../shared/bridge/cards";
import { type CardSnapshot, KEY_ALGORITHMS } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import type { Credentials } from "../../cards/client/card-client";
import { readContents } from "../../cards/client/certificates";
import { type ImportedFile, PasswordNeeded, readImportFile } from "../../cards/client/import-file";
import { importFile, type KeyRequest, type Placement, planKey } from "../../console/cards/card-edits";
import { withCard } from "../../console/cards/with-card";
import type { Engine } from "../../console/engine";
import { jsonOption, withEngine } from "../options";
import { print, printTable } from "../output";
import { checkWritable, writePublicFile } from "../output-file";
import { readSecret } from "../secrets";
import { type CardChoice, namedCardCommand, withNamedCard } from "./card-command";
import { readKeyFile } from "./key-file";
import { readAdminKey, readPin } from "./pins";

interface ReadChoices extends CardChoice {
  reader?: string;
  pem?: boolean;
  testCa?: string;
}

const day = (time: number) => new Date(time).toISOString().slice(0, 10);

async function printLines(text: string): Promise<void> {
  for (const line of text.trimEnd().split("\n")) await print(line);
}

function parseSlot(text: string): PivSlot {
  const slot = PIV_SLOTS.find((known) => known === text.toUpperCase());
  if (!slot) throw new InvalidArgumentError(`Choose ${PIV_SLOTS.join(", ")}.`);
  return slot;
}

function withPlacement(command: Command): Command {
  return command
    .option("--slot <slot>", "a new key's place on a PIV card: 9A, 9C, 9D or 9E (default: 9A)", parseSlot)
    .option("--replace", "erase the key that is in that slot", false)
    .addOption(jsonOption());
}

async function readCredentials({ type, reader }: CardSnapshot, { manager }: Engine): Promise<Credentials> {
  const needed = await withCard(manager, reader, "read", (client) => client.needsAdminKey());
  const wanted = needed || (type === "piv" && process.env.CARDBRIDGE_ADMIN_KEY);
  return { pin: await readPin(), adminKey: wanted ? await readAdminKey() : undefined };
}

async function openFile(path: string): Promise<ImportedFile> {
  const bytes = await readKeyFile(path);
  try {
    return await readImportFile(bytes);
  } catch (error) {
    if (!(error instanceof PasswordNeeded)) throw error;
    return readImportFile(bytes, await readSecret("CARDBRIDGE_PASSWORD", "The file's password"));
  }
}

async function report(contents: CardContents, { json, pem, testCa }: ReadChoices): Promise<void> {
  if (testCa && !contents.testCa) throw new UserError("This is not a test logon card, so it has no test CA.");
  if (testCa && contents.testCa) writePublicFile(testCa, contents.testCa);
  if (contents.certificates.some(({ problem }) => problem)) process.exitCode = 1;
  if (json) return print(JSON.stringify(contents));
  if (contents.certificates.length === 0 && !pem) return print("The card holds no certificate.");
  for (const { key, certificate, problem } of contents.certificates) {
    if (pem) {
      if (certificate) await printLines(certificate.pem);
      continue;
    }
    await print(`Key ${key}${problem ? `: ${problem}` : ""}`);
    if (!certificate) continue;
    const rows = [
      ["  Subject", certificate.subject],
      ["  Issuer", certificate.issuer],
      ["  UPN", certificate.upn ?? ""],
      ["  Usage", certificate.usages.join(", ")],
      ["  Valid", `${day(certificate.validFrom)} to ${day(certificate.validTo)}`],
      ["  SHA-256", certificate.fingerprint],
    ];
    await printTable(rows.filter(([, value]) => value));
  }
}

export function addCertificates(parent: Command): void {
  withPlacement(
    namedCardCommand(parent, "request", "make a key on a card, and a certificate request (CSR) that the card signs")
      .alias("csr")
      .requiredOption("--subject <name>", 'such as "CN=Name, O=Company"')
      .option("--upn <name@domain>", "ask for a logon certificate for this user")
      .addOption(new Option("--algorithm <key>", "the kind of key").choices(KEY_ALGORITHMS).default("rsa2048"))
      .option("--out <file>", "write the request there, and not to standard output"),
  ).action((id, { upn = "", out, json, ...request }: CardChoice & KeyRequest & { out?: string }, command) =>
    withNamedCard(id, command, async (card, engine) => {
      const makeKey = planKey(card, { ...request, upn });
      if (out) checkWritable(out);
      const made = await makeKey(engine.manager, await readCredentials(card, engine));
      if (out) writePublicFile(out, made.request);
      if (json) await print(JSON.stringify(made));
      else await printLines(out ? `Made key ${made.key}. Its request is in ${out}.` : made.request);
    }),
  );

  withPlacement(
    namedCardCommand(parent, "import", "put a certificate beside its key, or a PKCS#12 file's key and certificate")
      .usage("[options] <card> <file>")
      .argument("[file]", "PEM, DER, PKCS#7 or PKCS#12; - reads standard input"),
  ).action((first, second, choices: CardChoice & Placement, command: Command) => {
    const [id, path] = second === undefined ? [undefined, first] : [first, second];
    if (path === undefined || (id ?? choices.instance ?? choices.name) === undefined)
      command.error("Give the card, and then the file.");
    return withNamedCard(id, command, async (card, engine) => {
      const file = await openFile(path);
      const done = await importFile(engine.manager, card, await readCredentials(card, engine), file, choices);
      await print(
        choices.json ? JSON.stringify(done) : `Key ${done.key} has the certificate ${done.certificate?.subject}.`,
      );
    });
  });

  namedCardCommand(parent, "certificates", "show a card's certificates; it needs no PIN")
    .addOption(new Option("--reader <name>", "read the card in any reader").conflicts(["instance", "name"]))
    .addOption(new Option("--pem", "print them in PEM").conflicts("json"))
    .option("--test-ca <file>", "save the certificate of a test logon card's CA")
    .addOption(jsonOption())
    .action((id, choices: ReadChoices, command: Command) => {
      const { reader, pcsc, tpm } = choices;
      const read = async (name: string, { manager }: Engine) =>
        report(await withCard(manager, name, "read", readContents), choices);
      if (reader === undefined) return withNamedCard(id, command, (card, engine) => read(card.reader, engine));
      if (id !== undefined) command.error("Name a card or a reader, not both.");
      return withEngine({ pcsc, tpm }, (engine) => read(reader, engine));
    });
}
