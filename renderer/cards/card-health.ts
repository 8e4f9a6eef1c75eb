import { CARD_TYPE_NAMES } from "../../shared/bridge/cards";
import type { CardSnapshot, PinPolicy } from "../../shared/cards/card";
import type { Health } from "../ui/health";

export const CHARACTER_CLASSES = {
  uppercase: "Upper case",
  lowercase: "Lower case",
  digits: "Digits",
  special: "Special",
  other: "Not ASCII",
} as const;
export type CharacterClass = keyof typeof CHARACTER_CLASSES;
export const CLASS_IDS = Object.keys(CHARACTER_CLASSES) as CharacterClass[];

export function cardKind({ type, keyStore }: CardSnapshot): string {
  return `${CARD_TYPE_NAMES[type]}, ${keyStore === "tpm" ? "TPM" : "software"} keys`;
}

export function hasFaults({ faults }: CardSnapshot): boolean {
  return Object.values(faults).some(Boolean);
}

/** Why no program can log on with it, and the remedy. */
export function cardProblem({ problem, pinTriesLeft, pukTriesLeft }: CardSnapshot): string | null {
  if (problem || pinTriesLeft !== 0) return problem;
  if (pukTriesLeft === 0) return "The PIN and the PUK are both blocked. Destroy the card, and create another.";
  if (pukTriesLeft !== null) return "The PIN is blocked. Unblock it with the PUK.";
  return "The PIN is blocked. Unblock it with the admin key or, if that was left random, create another card.";
}

export function virtualCardHealth(card: CardSnapshot): Health {
  if (card.problem) return { tone: "error", label: "Cannot be used" };
  if (card.pinTriesLeft === 0) return { tone: "error", label: "PIN blocked" };
  if (card.faults.unplugged) return { tone: "notice", label: "Reader unplugged" };
  if (!card.inserted) return { tone: "idle", label: "Removed" };
  if (hasFaults(card)) return { tone: "notice", label: "Inserted, with faults" };
  return card.initialized ? { tone: "ok", label: "Inserted" } : { tone: "notice", label: "Inserted, blank" };
}

export function policyWords(policy: PinPolicy): string {
  const { minLength, maxLength } = policy;
  const rules = CLASS_IDS.filter((id) => policy[id] !== "allowed").map(
    (id) => `${CHARACTER_CLASSES[id].replace(/^./, (first) => first.toLowerCase())} ${policy[id]}`,
  );
  return [`${minLength === maxLength ? minLength : `${minLength} to ${maxLength}`} characters`, ...rules].join(", ");
}
