/** A card in software, as its reader sees it. */
export interface VirtualCard {
  /** Read after each reset. A card with an empty one is mute. */
  readonly atr: Uint8Array;
  /** Forgets all that a card loses with its power: the selection, a verified PIN, a pending response. */
  reset(): void;
  /** Answers a command APDU with its data and status word. It is given one command at a time. */
  process(apdu: Uint8Array): Uint8Array | Promise<Uint8Array>;
}
