import { NO_BYTES } from "../../shared/bytes";
import { atrMatches } from "../../shared/iso7816/atr-mask";
import { ReaderState } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import { LIMITS } from "./limits";
import { isPnpName, type ReaderNames } from "./reader-names";
import type { AtrMask, ReaderQuery, ReaderReport } from "./service";

const { IGNORE, CHANGED, UNKNOWN, UNAVAILABLE, EMPTY, PRESENT, ATRMATCH, EXCLUSIVE, INUSE, MUTE, UNPOWERED } =
  ReaderState;

export function checkQueries(queries: ReaderQuery[]): void {
  if (queries.length > LIMITS.readersInQuery || queries.some(({ reader }) => reader.length > LIMITS.nameLength)) {
    throw new ScardError(SCARD.E_INVALID_VALUE);
  }
}

/** [MS-RDPESC] 2.2.7: a reader's state as it is, with CHANGED set where the caller believes otherwise. */
export function reportOn(names: ReaderNames, { reader: name, currentState }: ReaderQuery): ReaderReport {
  if (currentState & IGNORE) return { eventState: IGNORE, atr: NO_BYTES };
  if (isPnpName(name)) {
    const count = names.all().length;
    return { eventState: (count << 16) | (count === currentState >>> 16 ? 0 : CHANGED), atr: NO_BYTES };
  }
  const reader = names.find(name);
  if (!reader) return { eventState: UNKNOWN | IGNORE | CHANGED, atr: NO_BYTES };
  const { state, slot } = reader;
  return { eventState: (state | (differs(currentState, state) ? CHANGED : 0)) >>> 0, atr: slot.atr };
}

function differs(believed: number, state: number): boolean {
  // Many programs build the state by hand and leave the count at zero.
  const count = believed >>> 16;
  return (count !== 0 && count !== state >>> 16) || meaningOf(believed) !== meaningOf(state);
}

/** Part 5, 3.2.4: some bits hide those that follow them, and some imply others. */
function meaningOf(state: number): number {
  if (state & UNKNOWN) return UNKNOWN;
  if (state & UNAVAILABLE) return UNAVAILABLE;
  if (state & EMPTY) return EMPTY;
  const present = state & (PRESENT | ATRMATCH | EXCLUSIVE | INUSE) ? PRESENT : 0;
  return present | (state & EXCLUSIVE ? EXCLUSIVE : state & INUSE) | (state & (MUTE | UNPOWERED));
}

/** Part 5, 3.2.4.2: unlike a wait, this fails on an unknown reader. */
export function locateCards(names: ReaderNames, masks: AtrMask[], queries: ReaderQuery[]): ReaderReport[] {
  checkQueries(queries);
  return queries.map((query) => {
    const { eventState, atr } = reportOn(names, query);
    if (eventState & UNKNOWN) throw new ScardError(SCARD.E_UNKNOWN_READER);
    if (!masks.some((wanted) => atrMatches(atr, wanted.atr, wanted.mask))) return { eventState, atr };
    return { eventState: (eventState | ATRMATCH | (query.currentState & ATRMATCH ? 0 : CHANGED)) >>> 0, atr };
  });
}
