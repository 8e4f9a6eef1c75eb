import { CARD_WORK_LABEL } from "../../../shared/bridge/cards";
import { UserError } from "../../../shared/errors";
import type { CardClient } from "../../cards/client/card-client";
import { detectCard } from "../../cards/client/detect";
import type { ResourceManager } from "../../pcsc/resource-manager";
import { borrowCard } from "../readers/borrow-card";

/** For another program's transaction to end. */
const PATIENCE_MS = 10_000;

/** Runs `work` on the GIDS or PIV card in any reader, inside one transaction. */
export function withCard<T>(
  manager: ResourceManager,
  reader: string,
  access: "read" | "logon",
  work: (card: CardClient) => Promise<T>,
): Promise<T> {
  const borrowing = { label: CARD_WORK_LABEL, patience: PATIENCE_MS, logsOn: access === "logon" };
  return borrowCard(manager, reader, borrowing, async (pcsc, { handle, protocol }) => {
    const card = await detectCard((apdu) => pcsc.transmit(handle, protocol, apdu));
    if (!card) throw new UserError("The card is neither a GIDS nor a PIV card. Use its maker's tools.");
    return work(card);
  });
}
