// Virtual cards as plain JSON, for the console and the command line.

export const CARD_TYPES = ["gids", "piv"] as const;
export type CardType = (typeof CARD_TYPES)[number];

export const KEY_ALGORITHMS = ["rsa1024", "rsa2048", "rsa3072", "rsa4096", "p256", "p384"] as const;
export type KeyAlgorithm = (typeof KEY_ALGORITHMS)[number];

export type KeyStoreKind = "software" | "tpm";

export type CharacterRule = "allowed" | "required" | "disallowed";

/** [MS-TPMVSC] 2.2.2.1 */
export interface PinPolicy {
  minLength: number;
  maxLength: number;
  uppercase: CharacterRule;
  lowercase: CharacterRule;
  digits: CharacterRule;
  special: CharacterRule;
  other: CharacterRule;
}

export type Attestation = "none" | "aik-only" | "aik-and-certificate";

/** Faults that last until they are cleared. They belong to the running engine, and are not stored. */
export interface CardFaults {
  mute: boolean;
  /** Added to each APDU, in milliseconds. */
  delay: number;
  /** The card is pulled at its next APDU inside a transaction. */
  pullInTransaction: boolean;
  unplugged: boolean;
  /** Upper-case hex, in place of the card's own. */
  atr: string | null;
}

export interface CardSnapshot {
  /** Such as `ROOT\SMARTCARDREADER\0000`. */
  instanceId: string;
  name: string;
  /** The PC/SC name of its reader. */
  reader: string;
  type: CardType;
  keyStore: KeyStoreKind;
  attestation: Attestation;
  /** Milliseconds since 1970. */
  createdAt: number;
  inserted: boolean;
  initialized: boolean;
  pinTriesLeft: number | null;
  pukTriesLeft: number | null;
  pinPolicy: PinPolicy | null;
  keys: { id: string; algorithm: KeyAlgorithm; imported: boolean }[];
  faults: CardFaults;
  /** Where it is plugged into a vpcd reader too, as `HOST:PORT`. */
  vpcd?: { address: string; connected: boolean };
  /** Why it cannot be used, such as a TPM that is not its own, with the remedy. */
  problem: string | null;
}

export interface CardsSnapshot {
  /** `new`: there is no vault yet, and the first card makes it. */
  vault: "new" | "locked" | "open";
  /** What guards the vault, or for a new one what would. */
  protection: "keychain" | "passphrase";
  /** The TPM that was named or found, or null. */
  tpm: string | null;
  /** The subject of the CA that certifies AIKs, if one is configured. */
  attestationCa?: string;
  cards: CardSnapshot[];
  /** A sentence for each card file that cannot be opened, or for why the vault is locked. */
  problems: string[];
}

/** A TPM's statement that it holds a card's keys. */
export interface AttestationExport {
  /** To be written into one folder. `content` is base64. */
  files: { name: string; content: string }[];
  /** OpenSSL commands to run there in a POSIX shell, and what each prints if all is well. */
  checks: { purpose: string; command: string; prints: string }[];
}
