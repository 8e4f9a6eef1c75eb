// What the `card` commands share.
import type { Command } from "commander";
import type { CardSnapshot } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import type { Engine } from "../../console/engine";
import { type MetricsChoice, type PcscChoice, pcscOption, tpmOption, withEngine } from "../options";
import { readNewSecret, readSecret } from "../secrets";

const PASSPHRASE = "CARDBRIDGE_PASSPHRASE";

export interface CardChoice extends PcscChoice {
  instance?: string;
  name?: string;
  json?: boolean;
}

export function cardCommand(parent: Command, name: string, description: string): Command {
  // Scripts may pass --pcsc to every command. A virtual card needs no reader of this computer.
  return parent.command(name).description(description).addOption(tpmOption()).addOption(pcscOption().hideHelp());
}

/** One that acts on a card, which its first argument or an option names. */
export function namedCardCommand(parent: Command, name: string, description: string): Command {
  return cardCommand(parent, name, description)
    .argument("[card]", "the card's name or instance id")
    .option("--instance <id>", "the card's instance id, in place of the argument")
    .option("--name <name>", "the card's name, in place of the argument");
}

/** Asks for the passphrase of a locked vault, or for a new one if the command is `creating` the first card. */
export function withVault(
  { tpm, metrics }: PcscChoice & MetricsChoice,
  work: (engine: Engine) => Promise<void>,
  creating = false,
): Promise<void> {
  return withEngine({ pcsc: "none", tpm, metrics }, work, async ({ cards }) => {
    const isNew = cards.snapshot().vault === "new";
    if (isNew && !creating) return;
    if ((await cards.needsPassphrase()) && process.stdin.isTTY && !process.env[PASSPHRASE]) {
      const read = isNew ? readNewSecret : readSecret;
      await cards.unlock(await read(PASSPHRASE, isNew ? "Passphrase for the new card vault" : "Vault passphrase"));
    }
    const { vault, problems } = cards.snapshot();
    if (vault === "locked") throw new UserError(problems[0] ?? `The card vault is locked. Set ${PASSPHRASE}.`);
  });
}

export function cardNameIn(argument: string | undefined, command: Command): string {
  const { instance, name } = command.opts<CardChoice>();
  const [id, another] = [argument, instance, name].filter((each) => each !== undefined);
  if (id === undefined || another !== undefined)
    command.error("Name one card, by its name or its instance id. Run cardbridge card list to see them.");
  return id;
}

export function withNamedCard(
  argument: string | undefined,
  command: Command,
  work: (card: CardSnapshot, engine: Engine) => Promise<void>,
): Promise<void> {
  const id = cardNameIn(argument, command);
  return withVault(command.opts<CardChoice>(), (engine) => work(engine.cards.find(id), engine));
}
