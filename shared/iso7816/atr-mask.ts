/**
 * PC/SC part 5, 3.2.3.2: the card's ATR under the mask equals the reference. An empty mask compares every bit. The
 * reference is masked too, since callers of LocateCardsByATR pass a whole ATR as the reference.
 */
export function atrMatches(atr: Uint8Array, reference: Uint8Array, mask: Uint8Array): boolean {
  return (
    atr.length > 0 &&
    atr.length === reference.length &&
    atr.every((byte, i) => ((byte ^ (reference[i] ?? 0)) & (mask[i] ?? 0xff)) === 0)
  );
}
