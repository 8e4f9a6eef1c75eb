const MAX_LENGTH = 256;

/** A name from a peer, made fit for a sentence: short, and with nothing that steers a terminal or reorders text. */
export function printable(text: string): string {
  return text.slice(0, MAX_LENGTH).replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "\uFFFD");
}
