import { randomBytes } from "node:crypto";
import type { StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { checkRequest, keyCheckValue } from "../../cards/manager/request";
import { createRemotely, type RemoteResult, type Target } from "../../dcom/tpmvsc/requestor";
import type { NewCard } from "../cards/new-card";

/** [MS-TPMVSC] has no choice of type or key store: the card is GIDS, in the store that its target uses. */
export type NewRemoteCard = Omit<NewCard, "type" | "keyStore" | "testUpn">;

/** Throws the UserError that any target would answer with, so that nothing need be sent. */
export function checkRemoteCard(card: NewRemoteCard) {
  const { name, attestation, parameters } = checkRequest({ ...card, adminKey: card.adminKey ?? randomBytes(24) }, true);
  return { ...parameters, name, attestation };
}

/** A random admin key is the card's own, and is wiped afterwards. */
export async function createRemoteCard(
  target: Target,
  card: NewRemoteCard,
  callbacks: StatusCallbacks,
): Promise<RemoteResult> {
  const request = checkRemoteCard(card);
  try {
    return await createRemotely(target, { ...request, adminKcv: keyCheckValue(request.adminKey) }, callbacks);
  } finally {
    if (!card.adminKey) request.adminKey.fill(0);
  }
}
