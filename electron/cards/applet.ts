import type { ZodType } from "zod";
import type { PinPolicy } from "../../shared/cards/card";
import type { VirtualCard } from "./card";
import type { KeyStore, StoredKey } from "./keys/key-store";

/** A card's lasting memory, which other processes may share. */
export interface CardMemory<State> {
  /** As it is now, with other processes' changes. It must not be edited. */
  read(): Promise<Readonly<State>>;
  /**
   * Lets `change` edit a fresh copy while no other process can, and resolves once that is on disk. If `change` throws or
   * the write fails, nothing has changed.
   */
  update<T>(change: (draft: State) => T): Promise<T>;
}

/** What a card is made with, already checked against [MS-TPMVSC] 3.1.4. */
export interface CardParameters {
  pin: Uint8Array;
  /** With none, the PIN is reset by the admin key's challenge and response. */
  puk: Uint8Array | null;
  /** Three-key 3DES, 24 bytes. */
  adminKey: Uint8Array;
  /** It holds at each later change too. */
  pinPolicy: PinPolicy | null;
  /** fGenerate: with the file system that a minidriver expects. Otherwise the card is left for middleware to set up. */
  generate: boolean;
}

/** What can be known of a card without its PIN. */
interface CardFacts {
  /** It has its file system, and can take keys. */
  initialized: boolean;
  /** Null where the card has no such secret. */
  pinTriesLeft: number | null;
  pukTriesLeft: number | null;
  /** `id` is the card edge's own name for it: `9A`, or `81`. */
  keys: { id: string; key: StoredKey; imported: boolean }[];
}

/** One card edge. `State` is plain JSON, which the vault encrypts. */
export interface Applet<State> {
  readonly atr: Uint8Array;
  readonly stateSchema: ZodType<State>;
  /** Throws UserError, naming the parameter, if this card edge cannot take it. */
  create(parameters: CardParameters): State;
  open(memory: CardMemory<State>, keys: KeyStore): VirtualCard;
  facts(state: Readonly<State>): CardFacts;
}
