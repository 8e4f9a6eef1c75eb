// What one rule has seen on one connection, with repeats folded.
import type { Call } from "./call";
import { CappedMap } from "./capped-map";
import type { Severity } from "./finding";
import type { Sighting } from "./rule";

const MAX_KEYS = 16;
const FIRST_CALLS = 5;

export const RANK: Record<Severity, number> = { error: 0, warning: 1, info: 2 };

export interface Folded extends Sighting {
  count: number;
  /** The id of the call at or after which it was first seen. */
  first: number;
  /** How it came right, if it has since. */
  recovery?: string;
}

/** The first few and the last, in order. */
export function fewCalls(ids: number[]): number[] {
  const sorted = [...new Set(ids)].sort((a, b) => a - b);
  return sorted.length > FIRST_CALLS + 1 ? [...sorted.slice(0, FIRST_CALLS), ...sorted.slice(-1)] : sorted;
}

/** The graver one gives the words; of two alike, the later. */
export function fold(earlier: Folded | undefined, later: Folded): Folded {
  if (!earlier) return { ...later, calls: fewCalls(later.calls) };
  return {
    ...(RANK[earlier.severity] < RANK[later.severity] ? earlier : later),
    calls: fewCalls([...earlier.calls, ...later.calls]),
    count: earlier.count + later.count,
    first: Math.min(earlier.first, later.first),
  };
}

export class Sightings {
  readonly #folded = new CappedMap<string, Folded>(MAX_KEYS);

  constructor(private readonly lastCall: () => number) {}

  add(sighting: Sighting): void {
    const { key = "" } = sighting;
    this.#folded.set(key, fold(this.#folded.get(key), { ...sighting, count: 1, first: this.lastCall() }));
  }

  /** Accounts for a call, and files it under its reader unless `more` has a key. */
  blame(call: Call, severity: Severity, sentence: string, more: Partial<Sighting> = {}): void {
    call.explained = true;
    this.add({ key: call.place, severity, sentence, ...more, calls: [...(more.calls ?? []), call.id] });
  }

  /** The fault has passed, so it is only worth a mention. `how` is a clause. */
  recover(key: string, how: string): void {
    const folded = this.#folded.get(key);
    if (folded && folded.severity !== "info") this.#folded.set(key, { ...folded, severity: "info", recovery: how });
  }

  recoverAll(how: string): void {
    for (const key of this.#folded.keys()) this.recover(key, how);
  }

  all(): Folded[] {
    return [...this.#folded.values()];
  }
}
