import type { Span } from "../../../shared/bytes";
import { SCARD } from "../../../shared/pcsc/return-code";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import type { CallRecord } from "../../../shared/trace/record";
import { inSlices, type Listed } from "./slices";

export interface Transaction extends Span {
  begun: CallRecord;
}

/** The card has gone, and the transaction with it. */
const ENDINGS = new Set<number | null>([SCARD.W_REMOVED_CARD, SCARD.E_READER_UNAVAILABLE, SCARD.E_INVALID_HANDLE]);

/** Each from its grant to its end. One that never ends lasts as long as its connection is heard from. */
export async function transactionsIn(calls: Listed<CallRecord>): Promise<Transaction[]> {
  const all: Transaction[] = [];
  const connections = new Map<number, { heard: number; open: Map<string | null, Transaction & { depth: number }> }>();
  await inSlices(calls, (record) => {
    const { time, handle, returnCode } = record;
    if (time === null) return;
    const end = time + (record.duration ?? 0);
    let connection = connections.get(record.connection);
    if (!connection) {
      connection = { heard: end, open: new Map() };
      connections.set(record.connection, connection);
    }
    connection.heard = Math.max(connection.heard, end);
    const { open } = connection;
    const done = returnCode === SCARD.S_SUCCESS ? ioctlByCode(record.code)?.operation : undefined;
    const held = open.get(handle);
    if (done === "BeginTransaction") {
      if (held) held.depth++;
      else {
        const transaction = { begun: record, start: end, end, depth: 1 };
        open.set(handle, transaction);
        all.push(transaction);
      }
    } else if (done === "ReleaseContext") {
      for (const [key, transaction] of open) {
        if (transaction.begun.context !== record.context) continue;
        transaction.end = end;
        open.delete(key);
      }
    } else if (
      held &&
      (done === "EndTransaction" ? --held.depth === 0 : done === "Disconnect" || ENDINGS.has(returnCode))
    ) {
      held.end = end;
      open.delete(handle);
    }
  });
  for (const { heard, open } of connections.values()) for (const transaction of open.values()) transaction.end = heard;
  return all;
}
