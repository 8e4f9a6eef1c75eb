import { hex32 } from "../../shared/bytes";
import { PNP_NOTIFICATION, ShareMode } from "../../shared/pcsc/constants";
import type { ContextSnapshot, HandleSnapshot, SessionSnapshot } from "../../shared/pcsc/snapshot";
import { protocolName } from "../readers/reader-health";
import { duration } from "../ui/format";
import type { Health } from "../ui/health";

/** A handle, a waiting call, or a context that has neither. */
export interface HoldingRow {
  key: string;
  holder: string;
  sessionId: number;
  contextId: number;
  /** Null in the row of a wait or of an idle context. */
  held: HandleSnapshot | null;
  waiting: boolean;
  context: string;
  handle: string;
  reader: string;
  access: string;
  state: Health;
  since: number;
}

/** A PIN dialog can hold a card for some seconds, so a shorter time is no sign of trouble. */
const STUCK_AFTER_MS = 10_000;

/** For each reader, how many handles of any session wait for its transaction. */
export function waitersByReader(sessions: SessionSnapshot[]): Map<string, number> {
  const waiters = new Map<string, number>();
  for (const { reader, transaction } of sessions.flatMap(({ contexts }) =>
    contexts.flatMap(({ handles }) => handles),
  )) {
    if (transaction === "waiting") waiters.set(reader, (waiters.get(reader) ?? 0) + 1);
  }
  return waiters;
}

export function isStuck({ transactionSince }: HandleSnapshot, waiters: number, now: number): boolean {
  return transactionSince !== null && waiters > 0 && now - transactionSince >= STUCK_AFTER_MS;
}

const SHARE_MODES: Record<number, string> = {
  [ShareMode.EXCLUSIVE]: "Exclusive",
  [ShareMode.SHARED]: "Shared",
  [ShareMode.DIRECT]: "Direct",
};

const WARNINGS = { reset: "Card was reset", removed: "Card was removed", unavailable: "Reader has gone" };

function handleState({ warning, transaction }: HandleSnapshot): Health {
  if (warning) return { tone: "notice", label: WARNINGS[warning] };
  if (transaction === "waiting") return { tone: "pending", label: "Waiting for its turn" };
  return { tone: "ok", label: transaction === "held" ? "In a transaction" : "Open" };
}

function contextRows(session: SessionSnapshot, { id, handles, waits, openedAt }: ContextSnapshot): HoldingRow[] {
  const owner = { holder: session.label, sessionId: session.id, contextId: id, context: hex32(id) };
  const base = { ...owner, held: null, waiting: false, handle: "", reader: "", access: "" };
  const rows: HoldingRow[] = [
    ...handles.map((handle) => ({
      ...base,
      key: `${id} handle ${handle.id}`,
      held: handle,
      waiting: handle.transaction === "waiting",
      handle: hex32(handle.id),
      reader: handle.reader,
      access: [SHARE_MODES[handle.shareMode], protocolName(handle.protocol)].filter(Boolean).join(", "),
      state: handleState(handle),
      since: handle.openedAt,
    })),
    ...waits.map(
      ({ readers, since, timeout }, index): HoldingRow => ({
        ...base,
        key: `${id} wait ${index}`,
        waiting: true,
        reader: readers.map((name) => (name === PNP_NOTIFICATION ? "any new reader" : name)).join(", "),
        state: {
          tone: "pending",
          label: timeout === null ? "Waiting for a change" : `Waiting up to ${duration(timeout)}`,
        },
        since,
      }),
    ),
  ];
  return rows.length > 0 ? rows : [{ ...base, key: `${id}`, state: { tone: "idle", label: "Idle" }, since: openedAt }];
}

/** All that `sessions` hold, or only their handles on `reader`. */
export function holdingRows(sessions: SessionSnapshot[], reader?: string): HoldingRow[] {
  const rows = sessions.flatMap((session) => session.contexts.flatMap((context) => contextRows(session, context)));
  return reader === undefined ? rows : rows.filter((row) => row.handle !== "" && row.reader === reader);
}
