// An exchange in one line. This is the cheap half of describe-apdu.ts, for lists.
import { NO_BYTES, type Span } from "../bytes";
import { type Application, applicationFor } from "./aids";
import { type Command, parseCommand, statusWordOf } from "./apdu";
import { triesLeft } from "./apdu-words";
import { byteCount, hexOf, numberOf } from "./card-names";
import { type CommandWords, commandWords } from "./command-words";
import { type StatusWords, statusInContext } from "./status-words";
import { valueAt } from "./tlv-scan";

/** A command or a response, whose `masked` bytes have been overwritten. */
export interface Apdu {
  bytes: Uint8Array;
  masked: Span[];
}

export interface ReadCommand {
  /** Null if it is too short for a header, or that is masked. Its `data` is empty if masked or malformed. */
  header: Command | null;
  /** Null if its lengths do not add up. */
  parsed: Command | null;
  application: Application;
  words: CommandWords;
}

const isMasked = ({ masked }: Apdu, start: number, end: number) =>
  masked.some((span) => span.start < end && span.end > start);

/** Null if its lengths do not add up, or are masked and so could add up by chance. */
export const parseShown = (apdu: Apdu) => (isMasked(apdu, 0, 5) ? null : parseCommand(apdu.bytes));

/** The data of a command that `continues` a chain begins anywhere, and is not read. */
export function readCommand(apdu: Apdu, selected: Application, continues = false): ReadCommand {
  const { bytes } = apdu;
  const bare = isMasked(apdu, 0, 4) ? null : parseCommand(bytes.subarray(0, 4));
  if (!bare) return { header: null, parsed: null, application: selected, words: { asked: byteCount(bytes.length) } };
  const parsed = parseShown(apdu);
  const header = parsed && (continues || apdu.masked.length > 0) ? { ...parsed, data: NO_BYTES } : (parsed ?? bare);
  const application = applicationFor(header, selected);
  const words = commandWords({ ...header, size: parsed?.data.length ?? bytes.length - 4 }, application);
  if (!parsed) words.asked += ", with lengths that do not add up";
  return { header, parsed, application, words };
}

/** What a short answer says, where that is better than its size. */
function gist({ header, application }: ReadCommand, data: Uint8Array): string | undefined {
  if (application === "piv" && header?.ins === 0xfd && data.length === 3) return `version ${data.join(".")}`;
  if (application === "piv" && header?.ins === 0xf8 && data.length === 4) return `serial ${numberOf(data)}`;
  if (application !== "gids" || data[0] !== 0x7f) return undefined;
  const tries = valueAt(data, numberOf(data.subarray(0, 2)), 0x97)?.[0];
  return tries === undefined ? undefined : triesLeft(tries);
}

export interface Outcome extends StatusWords {
  statusWord: number | null;
  /** `wrong, 2 tries left (63C2)`, `OK, 19 bytes` */
  text: string;
}

export function outcomeOf(command: ReadCommand, response: Apdu): Outcome {
  const { header, parsed } = command;
  const size = response.bytes.length - 2;
  const statusWord = isMasked(response, size, size + 2) ? null : statusWordOf(response.bytes);
  if (statusWord === null) {
    const text = byteCount(response.bytes.length);
    return { statusWord, text, meaning: "no status word", result: "Success", tone: "ok" };
  }
  const hasData = !parsed || parsed.data.length > 0;
  const status = statusInContext(statusWord, { cla: 0xff, ins: 0, p1: 0, p2: 0, ...header, hasData });
  const said = response.masked.length === 0 ? gist(command, response.bytes.subarray(0, size)) : undefined;
  const meaning = statusWord === 0x9000 ? status.meaning : `${status.meaning} (${hexOf(statusWord, 2)})`;
  const data = size > 0 && (said ?? byteCount(size));
  const parts = statusWord >> 8 === 0x61 ? [data, meaning] : [meaning, data];
  return { ...status, statusWord, text: parts.filter(Boolean).join(", ") };
}
