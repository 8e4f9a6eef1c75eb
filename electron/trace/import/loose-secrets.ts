// Secrets in text that no format accounts for: prose, command lines, and dumps from other programs.
import type { Span } from "../../../shared/bytes";

const PAIR = "[0-9a-f*]{2}";
/** Four bytes are the shortest PIN. */
const HEX_RUN = new RegExp(
  [
    String.raw`(?:(?:0x|\\x|%)[0-9a-f]{1,2}(?![0-9a-f])[\s,;]{0,3}){4,}`,
    String.raw`(?<![0-9a-f])${PAIR}(?:[\s:,.+_-]{1,3}${PAIR}(?![0-9a-f])){3,}`,
    String.raw`(?<![0-9a-z])[0-9a-f]{4}(?: [0-9a-f]{4}(?![0-9a-z])){1,}(?: ${PAIR}\b)?`,
    // A 32-bit number after 0x is a code or a handle, and one of 48 bits from 5 or 7 an address.
    "(?<![0-9a-f]|0x|ControlCode=)[0-9a-f]{8,}|(?<=0x)(?!(?:0000)?[57][0-9a-f]{11}(?![0-9a-f]))[0-9a-f]{9,}",
  ].join("|"),
  "gi",
);
/** A date, a time of day, or both, is not hex. */
const MOMENT = /(?<![\da-f][ :-]?)(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?)(?![ :-]?[\da-f]{2}\b)/gi;
/** The last row of a dump may hold one byte. */
const DUMP_ROW = new RegExp(
  String.raw`^(?:(?:0x)?[0-9a-f]{4,8}:?\s+)?(?=${PAIR}(?: ${PAIR})*(?:$|\s{2,}\S| \S{1,3}$))`,
  "i",
);

/** What a terminal wrapped onto a line of its own. */
const WRAPPED_END = /^[0-9a-f]+(?= ?\}?$)/i;

/** Every run of hex from `from` on. A dump repeats its bytes as text, so what follows a spaced run is masked too. */
export function hexRuns(text: string, from = 0): Span[] {
  const message = text.slice(from);
  const row = DUMP_ROW.exec(message);
  if (row && /\d/.test(message)) return words(text, from + row[0].length);
  const wrapped = WRAPPED_END.exec(message)?.[0];
  if (wrapped && /\d/.test(wrapped)) return [{ start: from, end: from + wrapped.length }];
  const spans: Span[] = [];
  const undated = message.replace(MOMENT, (moment) => "T".repeat(moment.length));
  for (const { 0: run, index } of undated.matchAll(HEX_RUN)) {
    const start = from + index;
    if (/^[0-9a-f*]+\s/i.test(run)) return spans.concat(words(text, start));
    spans.push({ start, end: start + run.length });
  }
  return spans;
}

/** All that is not white space, from `from` on. */
export function words(text: string, from: number): Span[] {
  return Array.from(text.slice(from).matchAll(/\S+/g), ({ 0: word, index }) => ({
    start: from + index,
    end: from + index + word.length,
  }));
}

const VALUE = String.raw`("[^"]*"\S*|'[^']*'\S*|(?:\\.|\S)+)`;
const TYPED = [
  // FreeRDP's password, gateway password, hash and token, quoted whole or not.
  `(?<=")[/-](?:p|gp|pth|gat|password|pin):([^"]+)`,
  `(?<=')[/-](?:p|gp|pth|gat|password|pin):([^']+)`,
  String.raw`(?<![^\s\x60(=])[/-](?:p|gp|pth|gat|pass|password|pin|reconnect-cookie):${VALUE}`,
  `(?<=[:,])(?:p|pin|password|access-token|bearer):${VALUE}`,
  String.raw`(?<!\S)--(?:[a-z]+-)*(?:pin|puk|password|passwd|pass|key(?==)|management-key|mgm-key)[= ]+(?!-)${VALUE}`,
  String.raw`\b(?:\w{1,40}_)?(?:pin|puk|password|passwd|passphrase|pin-value)(?:_\d{1,2})?"?(?: ?=|:) ?${VALUE}`,
  String.raw`\b(?:pin|puk)(?: code)?(?: is| was)? ["'(]?(\d{4,})`,
  // A prompt that echoed, such as "Enter PIN for 'Alice':".
  String.raw`\b(?:pin|puk) [^:]{1,80}: (\d{4,})`,
  // In an address, such as rdp://ann:secret@host.
  String.raw`\b[a-z]{2,8}://[^\s/:@]{1,256}:([^\s/]{1,256})(?=@)`,
  // opensc-explorer's commands, and ykman's new PIN.
  String.raw`\b(?:verify|change|unblock) (?:chv|key|aut|pro)\d{1,3} +(.+)`,
  String.raw`\b(?:change|unblock)-p(?:in|uk) (?:\S{1,80} ){0,6}-n ?${VALUE}`,
].map((pattern) => new RegExp(pattern, "gi"));
const MAY_BE_TYPED = /p:|pin|puk|pass|pth:|gat:|key|token|bearer|cookie|verify |change |unblock |:\/\//i;
/** `-p` is a port or a path to most programs. */
const TOOL = /\b(?:rdesktop|[a-z]*freerdp\d?|pkcs1[15]-\w+|yubico-piv-tool|ykman|gids-tool|certutil)\b/i;
const SHORT_OPTION = new RegExp(String.raw`(?<!\S)-(?:p|P|N|pin) ?(?!-|:|in\b)${VALUE}`, "g");
/** What is fed to these is taken for a password. */
const READS_INPUT = /\b(?:rdesktop|[a-z]{0,8}freerdp\d?|cardbridge|kinit|sudo -S)\b/;
const FED = [
  /\b(?:echo|printf) (?:-[neE]{1,2} )?((?:"[^"]*"|'[^']*'|[^|"'])+?)(?= ?\|(?!\|))/g,
  new RegExp(`<<< *${VALUE}`, "g"),
];
/** The search for a pipe is quadratic, and a longer line was not typed. */
const MAX_COMMAND_LENGTH = 2048;

/** Passwords and PINs on command lines, in settings and in prose. */
export function typedSecrets(text: string): Span[] {
  const patterns = [
    ...(MAY_BE_TYPED.test(text) ? TYPED : []),
    ...(/ -[pPN]/.test(text) && TOOL.test(text) ? [SHORT_OPTION] : []),
    ...(text.length <= MAX_COMMAND_LENGTH && /\||<<</.test(text) && READS_INPUT.test(text) ? FED : []),
  ];
  return patterns.flatMap((pattern) =>
    Array.from(text.matchAll(pattern), ({ 0: whole, 1: value = "", index }) => ({
      start: index + whole.length - value.length,
      end: index + whole.length,
    })),
  );
}
