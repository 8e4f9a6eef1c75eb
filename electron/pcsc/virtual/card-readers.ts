import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { VirtualCard } from "../../cards/card";
import type { CardManager } from "../../cards/manager/card-manager";
import type { Slot } from "../../cards/manager/slot";
import type { ReaderHub, ReaderSource } from "../driver";
import { VirtualReader } from "./virtual-reader";

interface Plugged {
  reader: VirtualReader;
  card: VirtualCard | null;
  stopListening(): void;
}

/** A reader for each of a manager's cards. */
export class CardReaders implements ReaderSource {
  readonly #plugged = new Map<Slot, Plugged>();
  #stopListening = () => {};

  constructor(private readonly cards: CardManager) {}

  start(hub: ReaderHub): void {
    this.#stopListening = this.cards.changed.on(() => this.#follow(hub));
    this.#follow(hub);
  }

  async close(): Promise<void> {
    this.#stopListening();
  }

  #follow(hub: ReaderHub): void {
    const slots = this.cards.slots.filter((slot) => slot.readerPlugged);
    for (const [slot, { reader, stopListening }] of this.#plugged) {
      if (slots.includes(slot)) continue;
      this.#plugged.delete(slot);
      stopListening();
      hub.detach(reader.name);
      reader.remove();
    }
    for (const slot of slots) {
      const known = this.#plugged.get(slot);
      const plugged = known ?? this.#makeReader(slot);
      if (plugged.card !== slot.card) {
        plugged.card = slot.card;
        if (slot.card) plugged.reader.insert(pulledOnDemand(slot, slot.card, plugged.reader));
        else plugged.reader.remove();
      }
      if (!known) hub.attach(plugged.reader.driver);
    }
  }

  #makeReader(slot: Slot): Plugged {
    const reader = new VirtualReader(slot.reader, () => slot.setPulled(true));
    const plugged = { reader, card: null, stopListening: slot.wasReset.on(() => reader.driver.resetFromOutside()) };
    this.#plugged.set(slot, plugged);
    return plugged;
  }
}

function pulledOnDemand(slot: Slot, card: VirtualCard, reader: VirtualReader): VirtualCard {
  return {
    get atr() {
      return card.atr;
    },
    reset: () => card.reset(),
    process(apdu) {
      if (!slot.faults.pullInTransaction || !reader.driver.inTransaction) return card.process(apdu);
      slot.setPulled(true);
      throw new ScardError(SCARD.W_REMOVED_CARD);
    },
  };
}
