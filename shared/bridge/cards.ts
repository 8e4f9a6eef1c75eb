// What a console and the command line know of a card's contents, and of the work that is being done on one.
import type { Attestation, CardsSnapshot, CardType, KeyAlgorithm } from "../cards/card";
import { type ManagerStatus, STATUS_WORDS } from "../cards/tpmvsc";

/** In base64 it still fits one request. */
export const MAX_IMPORT_BYTES = 40 * 1024;

/** tpmvscmgr's DEFAULT for the PIN and the PUK. Everyone knows it, so it is no secret. */
export const DEFAULT_PIN = "12345678";

export const CARD_TYPE_NAMES: Record<CardType, string> = { gids: "GIDS", piv: "PIV" };

export const ALGORITHM_NAMES: Record<KeyAlgorithm, string> = {
  rsa1024: "RSA 1024",
  rsa2048: "RSA 2048",
  rsa3072: "RSA 3072",
  rsa4096: "RSA 4096",
  p256: "ECC P-256",
  p384: "ECC P-384",
};

export const CARD_ALGORITHMS: Record<CardType, KeyAlgorithm[]> = {
  gids: ["rsa2048", "rsa3072", "rsa4096", "rsa1024"],
  piv: ["rsa2048", "rsa3072", "p256", "p384"],
};

export const PIV_SLOTS = ["9A", "9C", "9D", "9E"] as const;
export type PivSlot = (typeof PIV_SLOTS)[number];

export const SLOT_NAMES: Record<PivSlot, string> = {
  "9A": "Authentication",
  "9C": "Signature",
  "9D": "Key management",
  "9E": "Card authentication",
};

export interface CardCertificate {
  subject: string;
  issuer: string;
  serialNumber: string;
  /** Milliseconds since 1970. */
  validFrom: number;
  validTo: number;
  /** SHA-256, in hex. */
  fingerprint: string;
  upn: string | null;
  /** Its extended key usages, by name where they have one. */
  usages: string[];
  pem: string;
}

export interface CardContents {
  type: CardType;
  pinTriesLeft: number | null;
  /** To change a key or a certificate, the PIN is not enough. */
  needsAdminKey: boolean;
  /** `key` is the card edge's name for the key. One that cannot be decoded has a `problem` in its place. */
  certificates: { key: string; certificate: CardCertificate | null; problem: string | null }[];
  /** The certificate of the throw-away CA, in PEM, on a test logon card. */
  testCa: string | null;
}

/** The name under which Cardbridge's own work on a card holds it. */
export const CARD_WORK_LABEL = "Card management";

export interface CardsState extends CardsSnapshot {
  /** Grows when a card may hold something else. */
  revision: number;
  /** The steps so far of the card that is being created. */
  creating: CreateStep[] | null;
  /** A guess at this user's own. */
  upn: string;
}

/** The manager's steps, and those that follow them for a test logon card. */
export type CreateStep = ManagerStatus | "key" | "certificate";

export const STEP_WORDS: Record<CreateStep, string> = {
  ...STATUS_WORDS,
  key: "Making a key on the card",
  certificate: "Issuing the test certificate",
};

export const ATTESTATION_NAMES: Record<Attestation, string> = {
  none: "None",
  "aik-only": "AIK only",
  "aik-and-certificate": "AIK and certificate",
};
