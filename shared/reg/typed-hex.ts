import { UserError } from "../errors";

/**
 * Reads `00 A4`, `00a4`, `00:A4`, `00-A4`, `{0x00, 0xA4}`, `(byte)0xA4`, `\x00\xa4` and `hex:00,a4`. It may hold a PIN, so
 * an error names it as `subject` and never quotes it.
 */
export function parseTypedHex(typed: string, subject: string): Uint8Array {
  const bytes: number[] = [];
  const tokens = typed
    .replace(/^\s*hex:|\(byte\)/gi, " ")
    .replace(/\\x/gi, " 0x")
    .split(/[\s\u200b,:;{}[\]\\-]+/);
  for (const token of tokens) {
    const digits = /^0x.$/i.test(token) ? `0${token[2]}` : token.replace(/^0x/i, "");
    const where = `at byte ${bytes.length + 1}`;
    if (/[*•]/.test(digits)) throw new UserError(`${subject} is masked ${where}. Type the hidden bytes again.`);
    if (/[^0-9a-f]/i.test(digits)) throw new UserError(`${subject} is not hex ${where}. Correct it.`);
    if (digits.length % 2) throw new UserError(`${subject} has an odd number of digits ${where}. Give each byte two.`);
    for (const pair of digits.match(/../g) ?? []) bytes.push(Number.parseInt(pair, 16));
  }
  return Uint8Array.from(bytes);
}
