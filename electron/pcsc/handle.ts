import { Protocol } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { HandleSnapshot } from "../../shared/pcsc/snapshot";
import type { Reader } from "./reader";

const WARNINGS = {
  reset: SCARD.W_RESET_CARD,
  removed: SCARD.W_REMOVED_CARD,
  unavailable: SCARD.E_READER_UNAVAILABLE,
} as const;

/** One connection to a reader. */
export class Handle {
  readonly openedAt = Date.now();
  /** 0 until Connect has succeeded. */
  shareMode = 0;
  protocol: number = Protocol.UNDEFINED;
  warning: HandleSnapshot["warning"] = null;

  constructor(
    readonly id: number,
    readonly context: number,
    readonly reader: Reader,
    /** The name or alias that was connected to. */
    readonly readerName: string,
    /** Shared by the handles of a session, so that one session cannot fill a reader's queue. */
    readonly load: { queuedCalls: number },
    /** Its session's label. */
    readonly owner: string,
  ) {}

  throwIfWarned(): void {
    if (this.warning) throw new ScardError(WARNINGS[this.warning]);
  }
}
