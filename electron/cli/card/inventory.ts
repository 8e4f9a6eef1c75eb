import type { Command } from "commander";
import { CARD_TYPE_NAMES } from "../../../shared/bridge/cards";
import type { CardSnapshot } from "../../../shared/cards/card";
import { jsonOption } from "../options";
import { print, printTable } from "../output";
import { type CardChoice, cardCommand, namedCardCommand, withNamedCard, withVault } from "./card-command";

function rowOf({ instanceId, name, type, keyStore, inserted, initialized, pinTriesLeft, keys }: CardSnapshot) {
  return [
    instanceId,
    name,
    CARD_TYPE_NAMES[type],
    keyStore === "tpm" ? "TPM" : "software",
    `${inserted ? "inserted" : "removed"}${initialized ? "" : ", blank"}`,
    pinTriesLeft === 0 ? "blocked" : String(pinTriesLeft ?? ""),
    keys.map(({ id, algorithm }) => `${id} ${algorithm}`).join(", "),
  ];
}

function list(choices: CardChoice): Promise<void> {
  return withVault(choices, async (engine) => {
    const snapshot = engine.cards.snapshot();
    const { cards, problems } = snapshot;
    const heading = ["INSTANCE", "NAME", "TYPE", "KEY STORE", "STATE", "PIN TRIES", "KEYS"];
    if (choices.json) await print(JSON.stringify(snapshot));
    else if (cards.length > 0) await printTable([heading, ...cards.map(rowOf)]);
    else await print("No virtual cards. Make one with cardbridge card create, or cardbridge card test-logon.");
    if (problems.length > 0 || cards.some(({ problem }) => problem)) process.exitCode = 1;
  });
}

export function addInventory(parent: Command): void {
  cardCommand(parent, "list", "list the virtual cards").addOption(jsonOption()).action(list);

  for (const inserted of [true, false]) {
    const description = inserted ? "put a card into its reader" : "take a card out of its reader; it keeps its keys";
    namedCardCommand(parent, inserted ? "insert" : "remove", description)
      .addOption(jsonOption())
      .action((id, { json }: CardChoice, command) =>
        withNamedCard(id, command, async ({ instanceId, name, reader }, { cards }) => {
          await cards.setInserted(instanceId, inserted);
          await print(
            json ? JSON.stringify(cards.find(instanceId)) : `"${name}" is ${inserted ? "in" : "out of"} ${reader}.`,
          );
        }),
      );
  }
}
