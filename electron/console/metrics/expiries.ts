import type { PcscSnapshot, ReaderSnapshot } from "../../../shared/pcsc/snapshot";
import type { Engine } from "../engine";
import { surveyCard } from "../readers/card-survey";
import { cardIn, isInUse, mayBeWanted } from "../readers/card-use";

/** A certificate can be renewed on a card that stays in its reader. */
const REREAD_MS = 6 * 60 * 60_000;
const RETRY_MS = 10 * 60_000;

interface Kept {
  card: string;
  dueAt: number;
  /** When the card's first certificate ends; null if it has none that can be read. */
  validTo: number | null;
}

/** When the certificates on the inserted cards end. A card is read with no PIN, and only while nobody may want it. */
export class Expiries {
  readonly #kept = new Map<string, Kept>();

  constructor(private readonly engine: Pick<Engine, "manager" | "cards">) {}

  /** Null until the card in it has been read. */
  of(reader: ReaderSnapshot): number | null {
    const kept = this.#kept.get(reader.name);
    return kept?.card === this.#identity(reader) ? kept.validTo : null;
  }

  /** Starts to read the cards that are due. */
  review(pcsc: PcscSnapshot): void {
    for (const name of this.#kept.keys()) if (!pcsc.readers.some((each) => each.name === name)) this.#kept.delete(name);
    if (mayBeWanted(pcsc)) return;
    for (const reader of pcsc.readers) {
      const kept = this.#kept.get(reader.name);
      const card = this.#identity(reader);
      if (reader.atr === "" || isInUse(reader, pcsc) || (kept?.card === card && Date.now() < kept.dueAt)) continue;
      const next = { card, dueAt: Date.now() + RETRY_MS, validTo: this.of(reader) };
      this.#kept.set(reader.name, next);
      surveyCard(this.engine.manager, reader.name).then(
        ({ certificates }) => {
          const ends = certificates.flatMap(({ certificate }) => certificate?.validTo ?? []);
          Object.assign(next, { dueAt: Date.now() + REREAD_MS, validTo: ends.length > 0 ? Math.min(...ends) : null });
        },
        () => {},
      );
    }
  }

  #identity(reader: ReaderSnapshot): string {
    const virtual = this.engine.cards.snapshot().cards.find((card) => card.reader === reader.name);
    return `${cardIn(reader)} ${virtual?.keys.length}`;
  }
}
