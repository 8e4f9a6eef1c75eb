// Whether a card can be read in passing, without getting in anyone's way.
import type { PcscSnapshot, ReaderSnapshot } from "../../../shared/pcsc/snapshot";

/** Changes when the card does. The state's high word counts insertions and removals. */
export const cardIn = ({ state, atr }: ReaderSnapshot): string => `${state >>> 16} ${atr}`;

export function isInUse({ name, usedLocally }: ReaderSnapshot, { sessions }: PcscSnapshot): boolean {
  const handles = sessions.flatMap(({ contexts }) => contexts.flatMap((context) => context.handles));
  return usedLocally !== "no" || handles.some(({ reader }) => reader === name);
}

/** Whoever has a context may open a card at any moment, and would fail if it asked to have it alone. */
export function mayBeWanted({ sessions }: PcscSnapshot): boolean {
  return sessions.some(({ contexts }) => contexts.length > 0);
}
