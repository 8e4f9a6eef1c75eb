import { concatBytes, fromHex, toHex } from "../../../shared/bytes";
import type { CardType } from "../../../shared/cards/card";
import type { VirtualCard } from "../card";
import { SoftwareKeyStore } from "../keys/software";
import { FIELD_BYTES } from "../piv/pin-commands";
import { APPLETS } from "./records";

const SELECT: Record<CardType, string> = {
  gids: "00A40400 09 A00000039742544659 00",
  piv: "00A40400 09 A00000030800001000 00",
};
const VERIFY = "00200080";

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

  /** With the PIN, since a GIDS card's admin key is one of the files still to be made. */
  async authenticate(pin: Uint8Array): Promise<void> {
    const padding = new Uint8Array(this.type === "piv" ? FIELD_BYTES - pin.length : 0).fill(0xff);
    const apdu = concatBytes(fromHex(VERIFY), Uint8Array.of(pin.length + padding.length), pin, padding);
    await this.#send(apdu).finally(() => apdu.fill(0));
  }

  async #send(apdu: Uint8Array): Promise<void> {
    const status = toHex((await this.#card.process(apdu)).subarray(-2));
    if (status !== "9000") throw new Error(`The new card answered ${status}. Please report this as a bug.`);
  }
}
