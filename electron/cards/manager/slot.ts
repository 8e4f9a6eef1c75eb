import type { CardFaults, CardSnapshot } from "../../../shared/cards/card";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import type { CardMemory } from "../applet";
import type { VirtualCard } from "../card";
import { SoftwareKeyStore } from "../keys/software";
import { TpmKeyStore } from "../tpm/tpm-key-store";
import { type VpcdAddress, VpcdClient } from "../vpcd";
import { changeFaults, FaultyCard, NO_FAULTS } from "./faults";
import { APPLETS, type CardRecord, instanceIdOf } from "./records";

/** One card and its reader, in this process. */
export class Slot {
  readonly instanceId: string;
  readonly reader: string;
  readonly tpm: TpmKeyStore | null;
  /** Fires when something other than a program resets the card. */
  readonly wasReset = new Signal();
  /** How far a create or a destroy has come: no reader, an empty one, or the card in service. */
  stage: "no-reader" | "empty" | "running" = "no-reader";
  faults = NO_FAULTS;
  readonly #problems: Record<"tpm" | "vault", string | null> = { tpm: null, vault: null };
  /** Out of the reader in this process alone: by a fault, or ejected by a program. */
  #pulled = false;
  #card: VirtualCard;
  #vpcd: { client: VpcdClient; follows: VirtualCard | null; card: VirtualCard | null } | null = null;

  constructor(
    readonly number: number,
    public record: CardRecord,
    private readonly memory: CardMemory<unknown>,
    namedTpm: string | null,
    private readonly notify: () => void,
  ) {
    this.instanceId = instanceIdOf(number);
    this.reader = `Cardbridge Virtual Smart Card ${number}`;
    const report = (problem: string | null) => this.#report("tpm", problem);
    this.tpm = record.tpm && new TpmKeyStore(namedTpm ?? record.tpm.address, record.tpm, report);
    this.#card = this.#open();
  }

  get problem(): string | null {
    return this.#problems.tpm ?? this.#problems.vault;
  }

  get readerPlugged(): boolean {
    return this.stage !== "no-reader" && !this.faults.unplugged;
  }

  /** What the reader holds. It becomes another object when programs must see the card come out and go in. */
  get card(): VirtualCard | null {
    return this.stage === "running" && this.record.inserted && !this.#pulled ? this.#card : null;
  }

  enter(stage: Slot["stage"]): void {
    this.stage = stage;
    this.#changed();
  }

  follow(record: CardRecord): void {
    if (record === this.record) return;
    if (!record.inserted || record.insertions !== this.record.insertions) this.#pulled = false;
    this.record = record;
    this.#changed();
  }

  setPulled(pulled: boolean): void {
    this.#pulled = pulled;
    this.#changed();
  }

  setFaults(change: Partial<CardFaults>): void {
    const before = this.faults;
    this.faults = changeFaults(before, change);
    if (before.pullInTransaction && !this.faults.pullInTransaction) this.#pulled = false;
    // A reader learns of an ATR only when a card goes in.
    if (before.atr !== this.faults.atr || before.mute !== this.faults.mute) this.#card = this.#open();
    this.#changed();
  }

  /** Ends the logon, and any command that a slow card has yet to carry out. */
  stop(): void {
    this.#card.reset();
    this.#vpcd?.card?.reset();
  }

  reset(): void {
    this.#vpcd?.card?.reset();
    this.wasReset.emit();
  }

  /** Drops a problem whose cause has gone. Otherwise only the card's next use would. */
  async recheck(): Promise<void> {
    const { tpm, vault } = this.#problems;
    await Promise.allSettled([tpm && this.tpm?.check(), vault && this.#store(() => {})]);
  }

  async plugIntoVpcd(address: VpcdAddress): Promise<void> {
    this.unplugFromVpcd();
    const vpcd = { client: new VpcdClient(address, this.notify), follows: null, card: null };
    this.#vpcd = vpcd;
    try {
      await this.#updateVpcd();
    } catch (error) {
      if (this.#vpcd === vpcd) this.unplugFromVpcd();
      throw error;
    }
    this.notify();
  }

  unplugFromVpcd(): void {
    this.#vpcd?.client.remove();
    this.#vpcd = null;
    this.notify();
  }

  snapshot(): CardSnapshot {
    const { name, type, attestation, createdAt, inserted, pinPolicy, state } = this.record;
    const { keys, ...facts } = APPLETS[type].facts(state as Readonly<unknown>);
    const client = this.#vpcd?.client;
    return {
      instanceId: this.instanceId,
      name,
      reader: this.reader,
      type,
      keyStore: this.tpm ? "tpm" : "software",
      attestation,
      createdAt,
      inserted: inserted && !this.#pulled,
      ...facts,
      pinPolicy,
      keys: keys.map(({ id, key, imported }) => ({ id, algorithm: key.algorithm, imported })),
      faults: this.faults,
      ...(client && { vpcd: { address: client.address, connected: client.connected } }),
      problem: this.problem,
    };
  }

  #report(source: "tpm" | "vault", problem: string | null): void {
    if (problem === this.#problems[source]) return;
    this.#problems[source] = problem;
    this.notify();
  }

  /** The card itself can only answer 6581, which does not say why. */
  async #store<T>(change: (draft: unknown) => T): Promise<T> {
    try {
      const result = await this.memory.update(change);
      this.#report("vault", null);
      return result;
    } catch (error) {
      if (error instanceof UserError)
        this.#report(
          "vault",
          `It refused a command, because it could not store a PIN try or a change. ${error.message}`,
        );
      throw error;
    }
  }

  #open(): VirtualCard {
    const memory: CardMemory<unknown> = { read: () => this.memory.read(), update: (change) => this.#store(change) };
    const applet = APPLETS[this.record.type];
    const start = () => applet.open(memory, this.tpm ?? new SoftwareKeyStore());
    return new FaultyCard(applet.atr, start, () => this.faults);
  }

  #changed(): void {
    // The client keeps trying by itself.
    this.#updateVpcd().catch(() => {});
    this.notify();
  }

  /** vpcd's programs get a card of their own over the same memory, so that no logon is shared with a remote desktop. */
  async #updateVpcd(): Promise<void> {
    const vpcd = this.#vpcd;
    // vpcd has no way to show a mute card.
    const follows = this.readerPlugged && !this.faults.mute ? this.card : null;
    if (!vpcd || vpcd.follows === follows) return;
    vpcd.follows = follows;
    vpcd.card = follows && this.#open();
    await (vpcd.card ? vpcd.client.insert(vpcd.card) : vpcd.client.remove());
  }
}
