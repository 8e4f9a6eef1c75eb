import { useDeferredValue, useMemo } from "react";
import { type Explanation, explainAtr, isDamaged } from "../../shared/atr/explain";
import { type FoundAtr, findAtrs } from "../../shared/atr/find";
import { toHex } from "../../shared/bytes";
import type { Health } from "../ui/health";

export const MAX_TEXT_LENGTH = 1_000_000;
export const MAX_SHOWN = 200;

/** The different ATRs of a text, up to the limit, and how many there are in all. */
export function useAtrs(text: string): { atrs: Explanation[]; total: number } {
  const settled = useDeferredValue(text);
  return useMemo(() => {
    const different = new Map<string, FoundAtr>();
    for (const found of findAtrs(settled.slice(0, MAX_TEXT_LENGTH))) {
      const identity = `${toHex(found.bytes)} ${found.mask ?? ""}`;
      if (!different.has(identity)) different.set(identity, found);
    }
    return { atrs: [...different.values()].slice(0, MAX_SHOWN).map(explainAtr), total: different.size };
  }, [settled]);
}

export const spaced = ({ atr }: Explanation) => toHex(atr.bytes, " ");

export function atrHealth(explanation: Explanation): Health {
  if (isDamaged(explanation)) return { tone: "error", label: "Damaged" };
  return explanation.warnings.some(({ severity }) => severity === "warning")
    ? { tone: "notice", label: "Breaks the standard" }
    : { tone: "ok", label: "Well formed" };
}
