import type { DOCTOR_COMMANDS, DoctorState } from "../../../shared/bridge/doctor-commands";
import type { PcscSnapshot, ReaderSnapshot } from "../../../shared/pcsc/snapshot";
import { Signal } from "../../../shared/signal";
import type { Handlers } from "../bridge/session";
import type { Engine } from "../engine";
import { cardIn, isInUse, mayBeWanted } from "../readers/card-use";
import { hasCard, type Reading } from "./card-links";
import { readCard } from "./examine";
import { type PolicyJudge, policyJudge } from "./policy-link";
import { reportOf } from "./report";

interface Kept {
  reading: Reading;
  card: string;
  /** The card's contents are as they were read for as long as this is. */
  wear: string;
  stale?: boolean;
}

/** Overview's check of this computer. It follows the readers all the time, and never reads a card that is in use. */
export class DoctorDesk {
  readonly changed = new Signal();
  readonly handlers: Pick<Handlers, keyof typeof DOCTOR_COMMANDS> = { "doctor.read": ({ asked }) => this.#read(asked) };
  readonly #kept = new Map<string, Kept>();
  readonly #reading = new Set<string>();
  /** Their clients use the system's readers behind our back. */
  readonly #observed = new Set<number>();
  readonly #subscriptions: (() => void)[];
  #judge: PolicyJudge | null = null;

  constructor(private readonly engine: Pick<Engine, "manager" | "cards" | "policy" | "redirector" | "trace">) {
    const { manager, cards, policy, redirector, trace } = engine;
    this.#subscriptions = [
      policy.changed.on(() => {
        this.#judge = null;
      }),
      ...[manager, cards, policy, redirector].map(({ changed }) => changed.on(() => this.changed.emit())),
      trace.follow({
        connection: ({ id, kind }) => kind === "observed" && this.#observed.add(id) && this.changed.emit(),
        event: ({ connection, kind }) => kind === "closed" && this.#observed.delete(connection) && this.changed.emit(),
        called() {},
        // The resource manager does not signal each APDU.
        settled: ({ reader }) => {
          const kept = this.#kept.get(reader ?? "");
          if (kept && !kept.stale) this.changed.emit();
        },
      }),
    ];
  }

  state(): DoctorState {
    const { manager, cards, policy, redirector } = this.engine;
    const pcsc = manager.snapshot();
    for (const name of this.#kept.keys()) {
      if (!pcsc.readers.some((reader) => reader.name === name)) this.#kept.delete(name);
    }
    this.#judge ??= policyJudge(Object.values(policy.sources));
    const judge = this.#judge;
    const report = reportOf({
      pcsc,
      virtualCards: cards.snapshot().cards,
      readingOf: (reader) => this.#readingOf(reader, pcsc),
      policyOf: (reader) => judge(reader, redirector.switches),
    });
    return { ...report, reading: this.#reading.size > 0, due: this.#readable(pcsc, false).length > 0 };
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  #readingOf(reader: ReaderSnapshot, pcsc: PcscSnapshot): Reading {
    const kept = this.#keptOf(reader);
    if (kept) kept.stale = kept.wear !== this.#wearOf(reader);
    if (kept && "survey" in kept.reading) return { ...kept.reading, stale: kept.stale };
    // A failure may have been a collision with whoever has used the card since.
    if (kept && !kept.stale && !isInUse(reader, pcsc)) return kept.reading;
    if (this.#reading.has(reader.name)) return { unread: "due" };
    if (isInUse(reader, pcsc)) return { unread: "in-use" };
    return { unread: this.#reading.size === 0 && this.#isWanted(pcsc) ? "expected" : "due" };
  }

  #keptOf(reader: ReaderSnapshot): Kept | undefined {
    const kept = this.#kept.get(reader.name);
    return kept?.card === cardIn(reader) ? kept : undefined;
  }

  #wearOf({ name, transmitCount }: ReaderSnapshot): string {
    const virtual = this.engine.cards.snapshot().cards.find((card) => card.reader === name);
    return JSON.stringify([transmitCount, virtual]);
  }

  #isWanted(pcsc: PcscSnapshot): boolean {
    return this.#observed.size > 0 || mayBeWanted(pcsc);
  }

  #readable(pcsc: PcscSnapshot, asked: boolean): ReaderSnapshot[] {
    if (this.#reading.size > 0 || (!asked && this.#isWanted(pcsc))) return [];
    const idle = pcsc.readers.filter((reader) => hasCard(reader) && !isInUse(reader, pcsc));
    return asked ? idle : idle.filter((reader) => this.#keptOf(reader)?.wear !== this.#wearOf(reader));
  }

  async #read(asked: boolean): Promise<void> {
    const { manager } = this.engine;
    const readOne = async (before: ReaderSnapshot) => {
      const { name } = before;
      this.#reading.add(name);
      try {
        const reading = await readCard(manager, name);
        const after = manager.snapshot().readers.find((reader) => reader.name === name) ?? before;
        this.#kept.set(name, { reading, card: cardIn(before), wear: this.#wearOf(after) });
      } finally {
        this.#reading.delete(name);
        this.changed.emit();
      }
    };
    await Promise.all(this.#readable(manager.snapshot(), asked).map(readOne));
  }
}
