// Bytes as logs write them. `**` is a byte that `redact` has masked.
import type { Span } from "../../../shared/bytes";
import {
  isPublicControlOutput,
  type ResponseKind,
  secretOfCommand,
  secretOfResponse,
} from "../../../shared/trace/secrets";

/** Pairs of hex digits, with or without spaces or colons. Null for anything else. */
export function logBytes(hex: string): Uint8Array | null {
  const digits = hex.replace(/[\s:]+/g, "").replaceAll("**", "2a");
  return digits.length % 2 === 0 && !/[^0-9a-f]/i.test(digits) ? Buffer.from(digits, "hex") : null;
}

/** Where the `secret` bytes are written, in the hex that begins at `from`. */
export function digitsOf(text: string, from: number, secret: Span | null): Span[] {
  const spans: Span[] = [];
  const pair = /[0-9a-f*]{2}/gi;
  pair.lastIndex = from;
  for (let byte = 0; secret && byte < secret.end && pair.test(text); byte++) {
    if (byte >= secret.start) spans.push({ start: pair.lastIndex - 2, end: pair.lastIndex });
  }
  return spans;
}

/** Which bytes of a log's commands and responses are secret. Whatever it cannot pair up is. */
export class ApduSecrets {
  #unanswered = 0;
  #expected: ResponseKind = "secret";
  #handle = "";
  /** The handle that got the last response, if that was public. */
  #inPublic: string | null = null;

  /** Null stands for a command that cannot be read. */
  command(apdu: Uint8Array | null, handle = ""): Span | null {
    const { secret, response } = apdu ? secretOfCommand(apdu) : { secret: null, response: "secret" as const };
    // With two commands under way, either may be the one that a response answers.
    const agrees = this.#unanswered++ === 0 || this.#expected === response;
    this.#expected = agrees ? response : "secret";
    this.#handle = handle;
    return secret;
  }

  response(bytes: Uint8Array): Span | null {
    const kind = this.#unanswered > 0 ? this.#expected : "secret";
    const isPublic = kind === "public" || (kind === "continued" && this.#inPublic === this.#handle);
    this.#unanswered = Math.max(0, this.#unanswered - 1);
    this.#inPublic = isPublic && bytes.length > 0 ? this.#handle : null;
    if (isPublic) return null;
    // A dump that is cut short ends in data, and not in a status word.
    return isStatus(bytes.at(-2)) ? secretOfResponse(bytes) : { start: 0, end: bytes.length };
  }
}

/** ISO 7816-4 5.6 */
const isStatus = (sw1 = 0) => sw1 >> 4 === 6 || sw1 >> 4 === 9;

/** Which bytes of a Control's output are secret. */
export class ControlSecrets {
  /** Of the calls since the last output. */
  #code: number | "several" | null = null;

  code(code: number): void {
    this.#code = this.#code === null || this.#code === code ? code : "several";
  }

  output(bytes: Uint8Array): Span | null {
    const code = typeof this.#code === "number" ? this.#code : 0;
    this.#code = null;
    return isPublicControlOutput(code, bytes) ? null : { start: 0, end: bytes.length };
  }
}
