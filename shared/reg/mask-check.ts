import { fromHex, toHex } from "../bytes";

export interface MaskProblem {
  cause: string;
  /** In hex. Null where only the card's own ATR can tell. */
  correction: { atr: string; mask: string } | null;
}

const CONVENTIONS = [0x3b, 0x3f];

/**
 * Why Windows can never match a card type, or null if it can. It masks the card's ATR alone, and compares the result
 * with the registered ATR as that stands.
 */
export function checkMask(type: { atr: string; mask: string }): MaskProblem | null {
  const [atr, given] = [fromHex(type.atr), fromHex(type.mask)];
  const mask = atr.map((_, i) => given[i] ?? 0xff);
  const masked = atr.map((byte, i) => byte & (mask[i] ?? 0));
  const correction = { atr: toHex(masked), mask: toHex(mask) };

  if (!CONVENTIONS.some((first) => (first & (mask[0] ?? 0)) === masked[0])) {
    return { cause: "Every card's ATR begins with 3B or 3F, and this one does not.", correction: null };
  }
  if (given.length > 0 && given.length !== atr.length) {
    return { cause: `The ATR has ${atr.length} bytes and the mask has ${given.length}.`, correction };
  }
  const stray = [...atr.keys()].filter((i) => atr[i] !== masked[i]).map((i) => i + 1);
  if (stray.length === 0) return null;
  const where = `${stray.length === 1 ? "byte" : "bytes"} ${stray.join(", ")}`;
  return { cause: `The ATR has bits that the mask clears, in ${where}.`, correction };
}
