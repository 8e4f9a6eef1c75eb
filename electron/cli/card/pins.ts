import type { Command } from "commander";
import { parseAdminKey } from "../../cards/client/secrets";
import { secretBytes } from "../../console/cards/inputs";
import { checkNextPin } from "../../console/cards/next-pin";
import { withCard } from "../../console/cards/with-card";
import { print } from "../output";
import { readNewSecret, readSecret } from "../secrets";
import { namedCardCommand, withNamedCard } from "./card-command";

export const readPin = async (): Promise<Uint8Array> => secretBytes(await readSecret("CARDBRIDGE_PIN", "PIN"));
export const readAdminKey = async (): Promise<Uint8Array> =>
  parseAdminKey(await readSecret("CARDBRIDGE_ADMIN_KEY", "Admin key, 48 hex digits"));

export function addPins(parent: Command): void {
  namedCardCommand(parent, "change-pin", "change the PIN from CARDBRIDGE_PIN to CARDBRIDGE_NEW_PIN, or ask").action(
    (id, _choices, command) =>
      withNamedCard(id, command, async (card, { manager }) => {
        const pin = await readPin();
        const next = checkNextPin(card, await readNewSecret("CARDBRIDGE_NEW_PIN", "New PIN"));
        await withCard(manager, card.reader, "logon", (client) => client.changePin(pin, next));
        await print("The PIN is changed.");
      }),
  );

  namedCardCommand(parent, "unblock", "set a new PIN by the PUK or, on a card with none, by the admin key").action(
    (id, _choices, command) =>
      withNamedCard(id, command, async (card, { manager }) => {
        const proof =
          card.pukTriesLeft === null
            ? { adminKey: await readAdminKey() }
            : { puk: secretBytes(await readSecret("CARDBRIDGE_PUK", "PUK")) };
        const { CARDBRIDGE_NEW_PIN: newer, CARDBRIDGE_PIN: plain } = process.env;
        const next = checkNextPin(
          card,
          await readNewSecret(plain && !newer ? "CARDBRIDGE_PIN" : "CARDBRIDGE_NEW_PIN", "New PIN"),
        );
        await withCard(manager, card.reader, "logon", (client) => client.unblockPin(proof, next));
        await print("The PIN is set, and unblocked.");
      }),
  );
}
