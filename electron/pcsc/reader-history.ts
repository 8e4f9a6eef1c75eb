import { toHex } from "../../shared/bytes";
import type { ReaderEvent } from "../../shared/pcsc/snapshot";
import { Signal } from "../../shared/signal";
import { holdsCard } from "./card-state";
import type { Slot } from "./driver";
import { LIMITS } from "./limits";

export type Happening = Pick<ReaderEvent, "kind" | "detail">;

/** What lies between two reports of a slot. `before` is null for a reader's first. */
export function happeningsBetween(before: Slot | null, now: Slot): Happening[] {
  const found: Happening[] = [];
  const add = (kind: Happening["kind"], detail = "") => found.push({ kind, detail });
  const had = before !== null && holdsCard(before.card);
  const swapped = before !== null && before.events !== now.events;

  if (now.card === "unavailable") return before?.card === "unavailable" ? [] : [{ kind: "unavailable", detail: "" }];
  if (before?.card === "unavailable") add("available");
  if (had && (swapped || !holdsCard(now.card))) add("removed");
  if (holdsCard(now.card) && (swapped || !had)) add(before ? "inserted" : "found", toHex(now.atr));
  // A card came and went between two reports.
  if (swapped && before.card === "absent" && now.card === "absent") {
    add("inserted");
    add("removed");
  }
  if (now.card !== before?.card || swapped) {
    if (now.card === "mute" || now.card === "unpowered") add(now.card);
    else if (now.card === "present" && had && !swapped) add("answering", toHex(now.atr));
  }
  if (now.usedLocally !== (before?.usedLocally ?? "no")) add(`local-${now.usedLocally}`);
  return found;
}

/** The latest events of each reader. They outlast its unplugging, but not the process. */
export class ReaderHistory {
  readonly changed = new Signal();
  readonly #byReader = new Map<string, ReaderEvent[]>();
  #lastId = 0;

  get readers(): string[] {
    return [...this.#byReader.keys()];
  }

  /** Oldest first. */
  of(reader: string): ReaderEvent[] {
    return [...(this.#byReader.get(reader) ?? [])];
  }

  add(reader: string, { kind, detail }: Happening): void {
    const events = this.#byReader.get(reader) ?? [];
    const last = events.at(-1);
    // A program that resets the card at each use would otherwise push all else out.
    const repeated = last?.kind === kind && last.detail === detail ? events.pop() : undefined;
    events.push({ id: ++this.#lastId, time: Date.now(), kind, detail, count: (repeated?.count ?? 0) + 1 });
    this.#byReader.delete(reader);
    this.#byReader.set(reader, events.slice(-LIMITS.readerEvents));
    for (const stale of this.readers.slice(0, -LIMITS.rememberedReaders)) this.#byReader.delete(stale);
    this.changed.emit();
  }
}
