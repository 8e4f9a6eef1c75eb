import { toHex } from "../../shared/bytes";
import { Disposition, Protocol, ReaderState, Scope, ShareMode } from "../../shared/pcsc/constants";
import { protocolWords } from "../../shared/trace/value-words";
import type { PcscService } from "../pcsc/service";
import { type Check, ensure, Skipped } from "./self-test-check";

/** Sends the card no command, and leaves it as it was. */
export function realReaderCheck(pcsc: PcscService, reader: string): Check {
  return {
    name: reader,
    async run() {
      const context = await pcsc.establishContext(Scope.USER);
      const [report] = await pcsc.getStatusChange(context, 0, [{ reader, currentState: ReaderState.UNAWARE }]);
      const state = report?.eventState ?? ReaderState.UNKNOWN;
      ensure(state & (ReaderState.EMPTY | ReaderState.PRESENT), "The reader does not answer. Plug it in again.");
      ensure(!(state & ReaderState.MUTE), "The card does not answer. Turn it over, or insert it again.");
      if (state & ReaderState.EXCLUSIVE) throw new Skipped("Another program has the card to itself.");

      let seen = "The reader answers, and holds no card.";
      if (state & ReaderState.PRESENT) {
        const { handle, protocol } = await pcsc.connect(context, reader, ShareMode.SHARED, Protocol.T0 | Protocol.T1);
        try {
          seen = `The card answers over ${protocolWords(protocol)}, with ATR ${toHex((await pcsc.status(handle)).atr)}.`;
        } finally {
          await pcsc.disconnect(handle, Disposition.LEAVE);
        }
      }
      await pcsc.releaseContext(context);
      return seen;
    },
  };
}
