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
  context: string;
  handle: string;
  reader: string;
  access: string;
  state: Health;
  since: number;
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

function contextRows(holder: string, { id, handles, waits, openedAt }: ContextSnapshot): HoldingRow[] {
  const base = { holder, context: hex32(id), handle: "", reader: "", access: "" };
  const rows: HoldingRow[] = [
    ...handles.map((handle) => ({
      ...base,
      key: `${id} handle ${handle.id}`,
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
  const rows = sessions.flatMap(({ label, contexts }) => contexts.flatMap((context) => contextRows(label, context)));
  return reader === undefined ? rows : rows.filter((row) => row.handle !== "" && row.reader === reader);
}
