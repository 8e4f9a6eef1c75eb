// Using a card beside hosts and local programs: in turn, briefly, and leaving it as it was.
import { UserError } from "../../../shared/errors";
import { Disposition, Protocol, Scope, ShareMode } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { ProtocolError } from "../../../shared/wire";
import { isCardNews } from "../../pcsc/card-state";
import type { ResourceManager } from "../../pcsc/resource-manager";
import type { PcscService } from "../../pcsc/service";

/** For another program's transaction to end. */
export const PATIENCE_MS = 3000;
export const ANY_PROTOCOL = Protocol.T0 | Protocol.T1;
/** For all the work of `borrowCard`, on a slow card. */
const WORK_LIMIT_MS = 30_000;

const BUSY =
  "Another program is holding the card. Let it finish, or end its transaction in Connections, and try again.";
const NO_READER = "The reader is not plugged in. Plug it in, and try again.";
const NO_CARD = "There is no card in the reader. Insert one, and try again.";
const MUTE = "The card does not answer. Turn it over or insert it again, and try again.";
const ADVICE: Record<number, string> = {
  [SCARD.E_CANCELLED]: "The wait for the card was cancelled. Try again.",
  [SCARD.E_SHARING_VIOLATION]: "Another program has the card to itself. Close that program, and try again.",
  [SCARD.E_UNKNOWN_READER]: NO_READER,
  [SCARD.E_READER_UNAVAILABLE]: NO_READER,
  [SCARD.E_NO_SMARTCARD]: NO_CARD,
  [SCARD.W_REMOVED_CARD]: NO_CARD,
  [SCARD.W_UNRESPONSIVE_CARD]: MUTE,
};

/** A UserError for what a card or a reader did; any other error as it is. */
export function explained(error: unknown): unknown {
  if (error instanceof ScardError)
    return new UserError(ADVICE[error.code] ?? `${error.message}. Try again.`, { cause: error });
  if (error instanceof ProtocolError) return new UserError(`The card's answer cannot be read: ${error.message}.`);
  return error;
}

/** Gives up on `work`, which goes on until its handle is closed. A local program's lock cannot be cancelled. */
export function within<T>(milliseconds: number, work: Promise<T>, problem = BUSY): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new UserError(problem)), milliseconds);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export interface Link {
  handle: number;
  protocol: number;
}

/** Takes the transaction. Resolves to whether the card had been reset or swapped since `link` last used it. */
export async function takeTurn(pcsc: PcscService, link: Link): Promise<boolean> {
  try {
    await pcsc.beginTransaction(link.handle);
    return false;
  } catch (error) {
    if (!isCardNews(error)) throw error;
    link.protocol = await pcsc.reconnect(link.handle, ShareMode.SHARED, ANY_PROTOCOL, Disposition.LEAVE);
    await pcsc.beginTransaction(link.handle);
    return true;
  }
}

export interface Borrowing {
  /** What other views call the holder. */
  label: string;
  /** Opens the reader itself, which needs no card. */
  direct?: boolean;
  patience?: number;
  /** The work takes as long as making a key does. The card is then reset, so that no host inherits the PIN. */
  logsOn?: boolean;
}

/** Runs `work` in one transaction of a session of its own. A failure is a UserError. */
export async function borrowCard<T>(
  manager: ResourceManager,
  reader: string,
  { label, direct, logsOn, patience = PATIENCE_MS }: Borrowing,
  work: (pcsc: PcscService, link: Link) => Promise<T>,
): Promise<T> {
  const session = manager.openSession({ label });
  let link: Link | undefined;
  let disposition: number = Disposition.LEAVE;
  try {
    const context = await session.establishContext(Scope.USER);
    const [shareMode, protocols] = direct ? [ShareMode.DIRECT, Protocol.UNDEFINED] : [ShareMode.SHARED, ANY_PROTOCOL];
    link = await within(patience, session.connect(context, reader, shareMode, protocols));
    if (!direct) await within(patience, takeTurn(session, link));
    if (!logsOn) return await within(WORK_LIMIT_MS, work(session, link), MUTE);
    disposition = Disposition.RESET;
    return await work(session, link);
  } catch (error) {
    throw explained(error);
  } finally {
    // Closing the session with the handle open would reset the card.
    if (link) await session.disconnect(link.handle, disposition).catch(() => {});
    await session.close();
  }
}
