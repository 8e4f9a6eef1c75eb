import type { Command } from "commander";
import { UserError } from "../../../shared/errors";
import { checkInstanceId } from "../../console/remote/instance-id";
import { destroyRemotely } from "../../dcom/tpmvsc/requestor";
import { formatAddress } from "../../net/address";
import { confirm } from "../confirm";
import { jsonOption } from "../options";
import { print } from "../output";
import { type CardChoice, cardNameIn, namedCardCommand, withNamedCard } from "./card-command";
import { isRemote, type RemoteChoices, runRemotely, withRemoteOptions } from "./remote";

interface DestroyChoices extends CardChoice, RemoteChoices {
  yes?: boolean;
}

async function requireConsent({ quiet, yes }: DestroyChoices, question: string): Promise<void> {
  if (process.stdin.isTTY && !quiet && !yes && !(await confirm(question)))
    throw new UserError("Nothing was destroyed.");
}

function destroyElsewhere(id: string | undefined, choices: DestroyChoices, command: Command): Promise<void> {
  const { machine, name, instance } = choices;
  if (name !== undefined || (machine && (id ?? instance) === undefined))
    command.error("Another machine's card is named by its instance id. Give it with --instance.");
  if (!machine && (id ?? instance) !== undefined) command.error("The list names the cards. Leave out the instance id.");
  const card = machine && cardNameIn(id, command);
  if (card !== undefined) checkInstanceId(card);
  return runRemotely(choices, {
    column: "instance",
    card,
    async prepare(count) {
      const what = machine
        ? `${card} on ${formatAddress(machine)} and its`
        : `the list's ${count === 1 ? "card and its" : `${count} cards and their`}`;
      await requireConsent(choices, `Destroy ${what} keys for good?`);
      return destroyRemotely;
    },
  });
}

function destroy(id: string | undefined, choices: DestroyChoices, command: Command): Promise<void> {
  if (isRemote(choices, command)) return destroyElsewhere(id, choices, command);
  return withNamedCard(id, command, async ({ instanceId, name, createdAt }, { cards }) => {
    await requireConsent(choices, `Destroy "${name}" (${instanceId}) and its keys for good?`);
    // While the question waited, the instance id may have gone to a new card.
    if (cards.find(instanceId).createdAt !== createdAt)
      throw new UserError(`"${name}" is gone already, and ${instanceId} is now another card. Nothing was destroyed.`);
    await cards.destroy(instanceId);
    if (choices.json) await print(JSON.stringify({ instanceId, name }));
    else if (!choices.quiet) await print(`Destroyed ${instanceId}.`);
  });
}

export function addDestroy(parent: Command): void {
  const command = namedCardCommand(parent, "destroy", "erase a card and its keys for good")
    .option("--quiet", "do not ask, and print nothing")
    .option("-y, --yes", "do not ask")
    .addOption(jsonOption());
  withRemoteOptions(command, "instance").action(destroy);
}
