import { fromHex, toHex } from "../../../shared/bytes";
import type { CardType } from "../../../shared/cards/card";
import type { VirtualCard } from "../card";
import { SoftwareKeyStore } from "../keys/software";
import { APPLETS } from "./records";

const SELECT: Record<CardType, string> = {
  gids: "00A40400 09 A00000039742544659 00",
  piv: "00A40400 09 A00000030800001000 00",
};

/** A new card that runs on a copy of its memory, before it is stored. */
export class TrialCard {
  readonly #card: VirtualCard;

  constructor(
    private readonly type: CardType,
    state: unknown,
  ) {
    const copy = structuredClone(state) as Readonly<unknown>;
    this.#card = APPLETS[type].open(
      { read: async () => copy, update: async (change) => change(copy) },
      new SoftwareKeyStore(),
    );
  }

  async select(): Promise<void> {
    this.#card.reset();
    await this.#send(fromHex(SELECT[this.type]));
  }

  async #send(apdu: Uint8Array): Promise<Uint8Array> {
    const answer = await this.#card.process(apdu);
    const status = toHex(answer.subarray(-2));
    if (status === "9000") return answer.subarray(0, -2);
    throw new Error(`The new card answered ${status}. Please report this as a bug.`);
  }
}
