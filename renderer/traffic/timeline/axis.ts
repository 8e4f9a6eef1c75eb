// The arithmetic of the timeline's one axis. Times are in milliseconds since 1970.
import type { Lane, MarkKind } from "../../../shared/bridge/traffic";
import type { Span } from "../../../shared/bytes";

const NARROWEST_MS = 0.5;
const MINUTE = 60_000;
const SHORT_STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 30_000];
const STEPS = [...SHORT_STEPS, ...[1, 2, 5, 10, 30, 60, 120, 360].map((minutes) => minutes * MINUTE)];
/** How many columns from a mark a click still means it. */
const REACH = 4;

export const lengthOf = ({ start, end }: Span) => end - start;

/** Null, for all of it, once it is no shorter than `whole`. */
function within(whole: Span, from: number, length: number): Span | null {
  if (length >= lengthOf(whole)) return null;
  const start = Math.min(Math.max(from, whole.start), whole.end - length);
  return { start, end: start + length };
}

/** The time at `pivot`, a share of the width, stays where it is. */
export function zoomed(shown: Span, whole: Span, factor: number, pivot: number): Span | null {
  const length = Math.max(lengthOf(shown) * factor, NARROWEST_MS);
  return within(whole, shown.start + (lengthOf(shown) - length) * pivot, length);
}

export function panned(shown: Span, whole: Span, widths: number): Span | null {
  return within(whole, shown.start + lengthOf(shown) * widths, lengthOf(shown));
}

/** Round times, at most about `most` of them. */
export function ticks(shown: Span, most: number): { step: number; times: number[] } {
  const least = lengthOf(shown) / Math.max(most, 1);
  const step = STEPS.find((one) => one >= least) ?? Math.ceil(least / (1440 * MINUTE)) * 1440 * MINUTE;
  const first = Math.ceil(shown.start / step);
  const count = Math.max(0, Math.floor(shown.end / step) - first + 1);
  return { step, times: Array.from({ length: count }, (_, at) => (first + at) * step) };
}

/** The call that a click in `column` means: the nearest, and of those an error first and a transaction last. */
export function callAt({ marks }: Lane, column: number): number | null {
  let best = { id: null as number | null, distance: REACH };
  for (const kind of ["error", "call", "wait", "transaction"] satisfies MarkKind[]) {
    // A transaction lies under its calls, and must not take a click that just misses one.
    if (kind === "transaction" && best.id !== null) break;
    for (const [start, end, id] of marks[kind]) {
      const distance = Math.max(start - column, column - end, 0);
      if (distance < best.distance) best = { id, distance };
    }
  }
  return best.id;
}
