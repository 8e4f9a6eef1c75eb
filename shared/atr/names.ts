import { toHex } from "../bytes";
import type { Atr } from "../iso7816/atr";
import { storageCard } from "./contactless";

export const NAME_SOURCES = { database: "Card type", "built-in": "Built in", list: "List" } as const;

export interface CardName {
  source: keyof typeof NAME_SOURCES;
  name: string;
}

const ascii = (text: string) => toHex(Uint8Array.from(text, (letter) => letter.charCodeAt(0)));

/** By historical bytes, which stay the same over contact and contactless. The first that matches counts. */
const FAMILIES: [historical: RegExp, name: string][] = [
  [new RegExp(`^${ascii("Cardbridge")}$`), "Cardbridge's test card"],
  [/^80FBA000000397425446590401$/, "GIDS card, such as a virtual card of Cardbridge or Windows"],
  [/^80F9A00000030800001000$/, "PIV card, such as a virtual card of Cardbridge"],
  [new RegExp(`^8073C021C057${ascii("YubiKey")}$`), "YubiKey 5 series"],
  [new RegExp(`^${ascii("Yubikey4")}$`), "YubiKey 4 series"],
  [new RegExp(`^${ascii("YubikeyNEO")}`), "YubiKey NEO"],
  [new RegExp(`^(..)*${ascii("JCOP")}`), "NXP JCOP Java Card"],
  [/^(..)*F[5-F]A000000308/, "PIV card"],
];

export function builtInName(atr: Atr): string | null {
  // NXP's ATS has the one historical byte 80.
  if (toHex(atr.bytes) === "3B8180018080") return "MIFARE DESFire, or another contactless card with its ATS";
  const historical = toHex(atr.bytes.subarray(atr.historical.start, atr.historical.end));
  return storageCard(atr)?.name ?? FAMILIES.find(([pattern]) => pattern.test(historical))?.[1] ?? null;
}
