import { CARD_WORK_LABEL } from "../../../shared/bridge/cards";
import { UserError } from "../../../shared/errors";
import { Disposition, Protocol, Scope, ShareMode } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { ProtocolError } from "../../../shared/wire";
import type { CardClient } from "../../cards/client/card-client";
import { detectCard } from "../../cards/client/detect";
import type { ResourceManager } from "../../pcsc/resource-manager";

/** For another program's transaction to end. */
const PATIENCE_MS = 10_000;

const BUSY = "Another program is holding the card. Let it finish, or disconnect its host, and try again.";
const NO_READER = "The card's reader is not plugged in. Plug it in, and try again.";
const ADVICE: Record<number, string> = {
  [SCARD.E_CANCELLED]: BUSY,
  [SCARD.E_SHARING_VIOLATION]: BUSY,
  [SCARD.E_UNKNOWN_READER]: NO_READER,
  [SCARD.E_READER_UNAVAILABLE]: NO_READER,
  [SCARD.E_NO_SMARTCARD]: "The card is not in its reader. Insert it, and try again.",
  [SCARD.W_REMOVED_CARD]: "The card is not in its reader. Insert it, and try again.",
  [SCARD.W_UNRESPONSIVE_CARD]: "The card does not answer. Clear its faults or insert it again, and try again.",
};

function explain(error: unknown): unknown {
  if (error instanceof ScardError) return new UserError(ADVICE[error.code] ?? `${error.message}. Try again.`);
  if (error instanceof ProtocolError) return new UserError(`The card's answer cannot be read: ${error.message}.`);
  return error;
}

/**
 * Runs `work` on the card in any reader, inside one transaction. After a `logon` the card is reset before the
 * transaction ends, so that no host inherits the PIN or the admin's role.
 */
export async function withCard<T>(
  manager: ResourceManager,
  reader: string,
  access: "read" | "logon",
  work: (card: CardClient) => Promise<T>,
): Promise<T> {
  const session = manager.openSession({ label: CARD_WORK_LABEL });
  try {
    const context = await session.establishContext(Scope.USER);
    const { handle, protocol } = await session.connect(context, reader, ShareMode.SHARED, Protocol.T0 | Protocol.T1);
    const patience = setTimeout(() => session.cancel(context).catch(() => {}), PATIENCE_MS);
    let disposition: number = Disposition.LEAVE;
    try {
      await session
        .beginTransaction(handle)
        .catch(async (error) => {
          // Whoever had the card before us may have reset it as they left.
          if (!(error instanceof ScardError) || error.code !== SCARD.W_RESET_CARD) throw error;
          await session.reconnect(handle, ShareMode.SHARED, protocol, Disposition.LEAVE);
          await session.beginTransaction(handle);
        })
        .finally(() => clearTimeout(patience));
      if (access === "logon") disposition = Disposition.RESET;
      const card = await detectCard((apdu) => session.transmit(handle, protocol, apdu));
      if (!card) throw new UserError("The card is neither a GIDS nor a PIV card. Use its maker's tools.");
      return await work(card);
    } finally {
      await session.disconnect(handle, disposition).catch(() => {});
    }
  } catch (error) {
    throw explain(error);
  } finally {
    await session.close();
  }
}
