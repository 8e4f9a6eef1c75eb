import { type Command, InvalidArgumentError, Option } from "commander";
import { CARD_TYPE_NAMES, DEFAULT_PIN, STEP_WORDS } from "../../../shared/bridge/cards";
import { type Attestation, CARD_TYPES, type CardType, type KeyStoreKind } from "../../../shared/cards/card";
import { ManagerStatus } from "../../../shared/cards/tpmvsc";
import { messageOf } from "../../../shared/errors";
import { readContents } from "../../cards/client/certificates";
import { parseUpn } from "../../cards/client/names";
import { parseAdminKey } from "../../cards/client/secrets";
import { ownUpn, secretBytes } from "../../console/cards/inputs";
import { createCard, type NewCard, testCardName } from "../../console/cards/new-card";
import { withCard } from "../../console/cards/with-card";
import type { Engine } from "../../console/engine";
import { checkRemoteCard, createRemoteCard } from "../../console/remote/remote-card";
import { jsonOption, untilStopped, usage } from "../options";
import { print, warn } from "../output";
import { checkWritable, writePublicFile } from "../output-file";
import { readNewSecret, readSecret } from "../secrets";
import { type CardChoice, cardCommand, withVault } from "./card-command";
import { parsePinPolicy } from "./pin-policy";
import { isRemote, type RemoteChoices, runRemotely, withRemoteOptions } from "./remote";

const DEFAULT_ADMIN_KEY = "0102030405060708".repeat(3);
const BLOCKING_IS_FINAL = "With no PUK and a random admin key, a blocked PIN is final.";

const ATTESTATIONS = new Map<string, Attestation>([
  ["NONE", "none"],
  ["AIK_ONLY", "aik-only"],
  ["AIK_AND_CERT", "aik-and-certificate"],
  ["AIK_AND_CERTIFICATE", "aik-and-certificate"],
]);

interface NewCardChoices extends CardChoice {
  type: CardType;
  keyStore?: KeyStoreKind;
  quiet?: boolean;
}

interface CreateChoices extends NewCardChoices, RemoteChoices {
  generate?: boolean;
  pin?: string;
  puk?: string;
  adminkey?: string;
  pinpolicy?: string[] | true;
  attestation?: Attestation;
}

function parseType(text: string): CardType {
  const type = CARD_TYPES.find((known) => known === text.toLowerCase());
  if (!type) throw new InvalidArgumentError("Choose gids or piv.");
  return type;
}

function parseAttestation(text: string): Attestation {
  const attestation = ATTESTATIONS.get(text.toUpperCase().replaceAll("-", "_"));
  if (!attestation) throw new InvalidArgumentError("Choose AIK_ONLY or AIK_AND_CERT.");
  return attestation;
}

/** Commander would repeat a value that it refuses, and this one may be the secret itself. */
function sourceOf(command: Command, option: string, variable: string, sources: string[]): string | undefined {
  const source: string | undefined = command.getOptionValue(option)?.toUpperCase();
  if (source !== undefined && !sources.includes(source))
    command.error(`--${option} takes ${sources.join(" or ")}. A secret is never an argument: set ${variable}.`);
  return source ?? (process.env[variable] ? "PROMPT" : undefined);
}

/** Checks the options at once. The function returned asks for the secrets. */
function planRequest(choices: CreateChoices, command: Command): () => Promise<NewCard> {
  const { name = "", type, keyStore, attestation, generate = false, pinpolicy } = choices;
  const pinFrom = sourceOf(command, "pin", "CARDBRIDGE_PIN", ["DEFAULT", "PROMPT"]);
  const pukFrom = sourceOf(command, "puk", "CARDBRIDGE_PUK", ["DEFAULT", "PROMPT"]);
  const keyFrom = sourceOf(command, "adminkey", "CARDBRIDGE_ADMIN_KEY", ["DEFAULT", "PROMPT", "RANDOM"]) ?? "RANDOM";
  let pinPolicy: NewCard["pinPolicy"];
  try {
    pinPolicy = pinpolicy && parsePinPolicy(pinpolicy === true ? [] : pinpolicy, type === "piv" ? 6 : 8);
  } catch (error) {
    command.error(messageOf(error));
  }
  const secret = async (from: string | undefined, variable: string, prompt: string) =>
    secretBytes(from === "DEFAULT" ? DEFAULT_PIN : await readNewSecret(variable, prompt));
  return async () => {
    const pin = await secret(pinFrom, "CARDBRIDGE_PIN", "PIN");
    const puk = pukFrom ? await secret(pukFrom, "CARDBRIDGE_PUK", "PUK") : null;
    const typedKey = keyFrom === "PROMPT" && (await readNewSecret("CARDBRIDGE_ADMIN_KEY", "Admin key, 48 hex digits"));
    const adminKey = keyFrom === "RANDOM" ? undefined : parseAdminKey(typedKey || DEFAULT_ADMIN_KEY);
    return { name, type, keyStore, attestation, generate, pinPolicy, pin, puk, adminKey };
  };
}

async function createAndReport(engine: Engine, request: NewCard, { quiet, json }: NewCardChoices) {
  const abort = new AbortController();
  void untilStopped().then(() => abort.abort());
  const card = await createCard(engine, request, {
    signal: abort.signal,
    onStep: (step) => quiet || json || step === ManagerStatus.CARD_CREATED || warn(`${STEP_WORDS[step]}…`),
  });
  const kind = `a ${CARD_TYPE_NAMES[card.type]} card with ${card.keyStore === "tpm" ? "TPM" : "software"} keys`;
  await print(json ? JSON.stringify(card) : `Created ${card.instanceId}, ${kind}, in ${card.reader}.`);
  return card;
}

function withNewCardOptions(command: Command): Command {
  return command
    .option("--type <type>", "gids or piv", parseType, "gids")
    .addOption(
      new Option("--key-store <store>", "where its keys are (default: the TPM, if one is named)").choices([
        "software",
        "tpm",
      ]),
    )
    .option("--quiet", "show no progress")
    .addOption(jsonOption());
}

function createElsewhere(choices: CreateChoices, command: Command, readRequest: () => Promise<NewCard>): Promise<void> {
  if (choices.type !== "gids" || choices.keyStore)
    command.error("A card on another machine is GIDS, in that machine's key store. Leave out --type and --key-store.");
  let asked: NewCard | undefined;
  return runRemotely(choices, {
    column: "name",
    card: choices.name,
    async prepare() {
      const request = await readRequest();
      asked = request;
      checkRemoteCard({ ...request, name: choices.name ?? "Each row's own" });
      return (target, name, callbacks) => createRemoteCard(target, { ...request, name }, callbacks);
    },
  })
    .then(() => {
      if (!asked || choices.quiet || choices.json) return;
      if (!asked.generate)
        warn("Without --generate, a card has no file system until it is initialized on its machine.");
      else if (!asked.puk && !asked.adminKey) warn(BLOCKING_IS_FINAL);
    })
    .finally(() => {
      for (const secret of [asked?.pin, asked?.puk, asked?.adminKey]) secret?.fill(0);
    });
}

async function create(choices: CreateChoices, command: Command): Promise<void> {
  if ((choices.name === undefined) === (choices.csv === undefined))
    command.error("Name the card with --name, or give a list of machines and names with --csv.");
  const readRequest = planRequest(choices, command);
  if (isRemote(choices, command)) return createElsewhere(choices, command, readRequest);
  const work = async (engine: Engine) => {
    const request = await readRequest();
    const card = await createAndReport(engine, request, choices);
    if (choices.quiet || choices.json) return;
    if (!card.initialized) warn("It has no file system: give it one with gids-tool --initialize.");
    else if (!request.puk && !request.adminKey) warn(BLOCKING_IS_FINAL);
  };
  await withVault(choices, work, true);
}

async function createTestLogon(choices: NewCardChoices & { upn?: string; testCa?: string }): Promise<void> {
  const { upn = ownUpn(), name = testCardName(upn), type, keyStore, testCa } = choices;
  const given = (variable: string) => (process.env[variable] ? readSecret(variable, "") : undefined);
  const [pin, puk, adminKey] = await Promise.all(["PIN", "PUK", "ADMIN_KEY"].map((end) => given(`CARDBRIDGE_${end}`)));
  const request: NewCard = {
    name,
    type,
    keyStore,
    generate: true,
    pin: secretBytes(pin ?? DEFAULT_PIN),
    // A PUK that everyone knows would undo a PIN of the user's own.
    puk: puk || !pin ? secretBytes(puk ?? DEFAULT_PIN) : null,
    adminKey: adminKey ? parseAdminKey(adminKey) : undefined,
    testUpn: upn,
  };
  if (testCa) checkWritable(testCa);
  const work = async (engine: Engine) => {
    const { reader } = await createAndReport(engine, request, choices);
    if (testCa) writePublicFile(testCa, (await withCard(engine.manager, reader, "read", readContents)).testCa ?? "");
    if (!choices.json) await print(`It is a test card for ${upn}${pin ? "" : `, with the PIN ${DEFAULT_PIN}`}.`);
  };
  await withVault(choices, work, true);
}

export function addCreate(card: Command): void {
  const creating = withNewCardOptions(
    cardCommand(card, "create", "create a card and insert it; tpmvscmgr's /option spelling works too")
      .option("--name <name>", "what to call it")
      .option("--generate", "give it the file system that Windows and OpenSC expect")
      .option("--pin <source>", "DEFAULT, or PROMPT: CARDBRIDGE_PIN or the terminal (default: PROMPT)")
      .option("--puk <source>", "DEFAULT or PROMPT (default: CARDBRIDGE_PUK, or none)")
      .option("--adminkey <source>", "DEFAULT, PROMPT or RANDOM (default: CARDBRIDGE_ADMIN_KEY, or RANDOM)")
      .option("--pinpolicy [rule...]", "such as: minlen 6 maxlen 8 digits REQUIRED specialchars DISALLOWED")
      .option("--attestation <kind>", "AIK_ONLY or AIK_AND_CERT; needs a TPM", parseAttestation),
  );
  withRemoteOptions(creating, "name").action(create);

  withNewCardOptions(
    cardCommand(card, "test-logon", "create a card with a logon certificate from a throw-away test CA")
      .option("--upn <name@domain>", "whose it is (default: a guess at your own)", usage(parseUpn))
      .option("--name <name>", "what to call it")
      .option("--test-ca <file>", "save the test CA's certificate"),
  ).action(createTestLogon);
}
