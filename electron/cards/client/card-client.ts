import type { KeyObject } from "node:crypto";
import type { PivSlot } from "../../../shared/bridge/cards";
import type { CardType, KeyAlgorithm } from "../../../shared/cards/card";

export interface Credentials {
  pin: Uint8Array;
  /** PIV needs it to change a key or certificate, unless the card keeps it behind the PIN. */
  adminKey?: Uint8Array;
}

export type UnblockProof = { puk: Uint8Array } | { adminKey: Uint8Array };

export interface CardKey {
  /** The card edge's name for it: `9A`, or `81`. */
  id: string;
  publicKey: KeyObject;
}

/** The host's side of one card edge. It must be used inside one transaction. A refusal rejects with UserError. */
export interface CardClient {
  readonly type: CardType;
  /** It costs no try. Null where the card does not say, as PIV does not while the PIN is verified. */
  pinTriesLeft(): Promise<number | null>;
  /** It needs no PIN. `der` is null for one that is stored in a form that cannot be read. */
  certificates(): Promise<{ key: string; der: Uint8Array | null }[]>;
  /** What `storeTestCa` was given. */
  testCa(): Promise<Uint8Array | null>;
  /** Whether `logOn` must be given it. */
  needsAdminKey(): Promise<boolean>;
  changePin(pin: Uint8Array, next: Uint8Array): Promise<void>;
  unblockPin(proof: UnblockProof, next: Uint8Array): Promise<void>;
  /** The logon lasts until the card is reset, so the caller resets it afterwards. */
  logOn(credentials: Credentials): Promise<CardEditor>;
}

/** A card that is logged on to. GIDS puts each key in a new container; PIV replaces what `slot` holds. */
export interface CardEditor {
  generateKey(algorithm: KeyAlgorithm, slot?: PivSlot): Promise<CardKey>;
  importKey(privateKey: KeyObject, slot?: PivSlot): Promise<CardKey>;
  /** Given a `slot`, PIV looks only there. */
  findKey(publicKey: KeyObject, slot?: PivSlot): Promise<CardKey | null>;
  /** With SHA-256: PKCS#1 v1.5, or ECDSA in DER. */
  sign(key: CardKey, data: Uint8Array): Promise<Uint8Array>;
  storeCertificate(key: CardKey, der: Uint8Array): Promise<void>;
  storeTestCa(der: Uint8Array): Promise<void>;
}
