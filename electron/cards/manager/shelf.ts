import { messageOf } from "../../../shared/errors";
import { type CardRecord, type CardRecords, instanceIdOf } from "./records";
import { Slot } from "./slot";

/** This process's slots, kept in step with a vault that other processes change too. */
export class Shelf {
  problems: string[] = [];
  attestationCa: string | null = null;
  readonly #slots = new Map<number, Slot>();
  /** Slots whose create has not ended. */
  readonly #drafts = new Set<Slot>();
  #damage = new Map<string, string>();
  #checks: Promise<unknown>[] = [];
  #summary = "";
  #stopWatching = () => {};
  #closed = false;

  constructor(
    private readonly records: CardRecords,
    private readonly namedTpm: string | null,
    private readonly changed: () => void,
  ) {}

  get slots(): Slot[] {
    return [...this.#slots.values()].sort((a, b) => a.number - b.number);
  }

  get cards(): Slot[] {
    return this.slots.filter((slot) => !this.#drafts.has(slot));
  }

  /** Windows compares instance ids without case. */
  withInstanceId(id: string): Slot | undefined {
    return this.cards.find(({ instanceId }) => instanceId === id.toUpperCase());
  }

  damageOf(instanceId: string): string | undefined {
    return this.#damage.get(instanceId.toUpperCase());
  }

  async start(): Promise<void> {
    const { vault } = this.records;
    let looking = false;
    this.#stopWatching = vault.folder.watch(() => {
      if (looking) return;
      looking = true;
      void vault.refresh().then(() => {
        looking = false;
        this.reload();
      });
    });
    await this.refresh();
    // A destroy that was killed may have left the card's content.
    if (vault.state === "open") await vault.folder.sweep();
  }

  /** Resolves once each new card's TPM has been checked too. */
  async refresh(): Promise<void> {
    await this.records.vault.refresh();
    this.reload();
    await Promise.all(this.#checks.splice(0));
  }

  reload(): void {
    if (this.#closed) return;
    const { vault } = this.records;
    const problems = vault.problem ? [vault.problem] : [];
    const noting = <T>(read: () => T, instanceId?: string): T | null => {
      try {
        return vault.state === "open" ? read() : null;
      } catch (error) {
        problems.push(messageOf(error));
        if (instanceId) this.#damage.set(instanceId, messageOf(error));
        return null;
      }
    };
    this.#damage = new Map();
    for (const number of new Set([...(noting(() => this.records.numbers()) ?? []), ...this.#slots.keys()])) {
      const slot = this.#slots.get(number);
      if (slot && this.#drafts.has(slot)) continue;
      const record = noting(() => this.records.read(number), instanceIdOf(number));
      if (record && slot?.record.uid === record.uid) slot.follow(record);
      else if (record) {
        const added = this.#add(number, record);
        added.enter("running");
        if (added.tpm) this.#checks.push(added.tpm.check().catch(() => {}));
      } else if (slot) this.remove(slot);
    }
    this.attestationCa = noting(() => this.records.attestationCa())?.subject ?? null;
    this.problems = problems;
    const summary = JSON.stringify([vault.state, vault.protection, this.attestationCa, problems]);
    if (summary === this.#summary) return;
    this.#summary = summary;
    this.changed();
  }

  readonly addDraft = (number: number, record: CardRecord): Slot => {
    const slot = this.#add(number, record);
    this.#drafts.add(slot);
    slot.enter("empty");
    return slot;
  };

  adopt(draft: Slot): void {
    this.#drafts.delete(draft);
    this.changed();
  }

  readonly remove = (slot: Slot): void => {
    if (this.#slots.get(slot.number) === slot) this.#slots.delete(slot.number);
    this.#drafts.delete(slot);
    slot.unplugFromVpcd();
  };

  close(): void {
    this.#closed = true;
    this.#stopWatching();
    for (const slot of this.slots) this.remove(slot);
  }

  #add(number: number, record: CardRecord): Slot {
    const before = this.#slots.get(number);
    if (before) this.remove(before);
    const slot = new Slot(number, record, this.records.memoryOf(number, record.uid), this.namedTpm, this.changed);
    this.#slots.set(number, slot);
    return slot;
  }
}
