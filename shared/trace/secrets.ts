// Which bytes of card traffic may be shown. Cards put PINs and keys behind instructions of their own choosing, so
// this lists what is known to be harmless, and all else is a secret.
import type { Span } from "../bytes";
import { type Command, parseCommand } from "../iso7816/apdu";
import { parseTlvs } from "../iso7816/tlv";
import { FEATURE_REQUESTS } from "./features";

const HEADER_SIZE = 4;
const STATUS_WORD_SIZE = 2;
const GET_RESPONSE = 0xc0;
const PERFORM_SECURITY_OPERATION = 0x2a;

/** SELECT, READ BINARY, READ RECORD, GET DATA and GET CHALLENGE */
const READING = new Set([0xa4, 0xb0, 0xb1, 0xb2, 0xb3, 0xca, 0xcb, 0x84]);
/** GlobalPlatform, GSM and PC/SC part 3 give those instructions the same meaning. */
const READING_CLASSES = new Set([0x80, 0xa0, 0xff]);
/** DEACTIVATE, MANAGE SECURITY ENVIRONMENT, ACTIVATE, GENERATE KEY PAIR, MANAGE CHANNEL, INTERNAL AUTHENTICATE, DELETE */
const INTERINDUSTRY = new Set([0x04, 0x22, 0x44, 0x46, 0x47, 0x70, 0x88, 0xe4]);
/** P1 of PERFORM SECURITY OPERATION: verify, hash and sign. Enciphering and deciphering carry plain text. */
const PUBLIC_OPERATIONS = new Set([0x00, 0x90, 0x9e]);

const GET_DATA_BY_TAG = 0xcb;
const TAG_LIST = 0x5c;
/** PIV's objects behind the PIN: biometrics, the pairing code, and the printed information, which can hold a key. */
const PIV_PROTECTED = new Set([0x5fc103, 0x5fc108, 0x5fc109, 0x5fc121, 0x5fc123]);
/** GIDS's files that only the user or the admin may read, and the two names for whichever file is current. */
const GIDS_PROTECTED_FILES = new Set([0xa013, 0xa014, 0x0000, 0x3fff]);
const GIDS_FILE_OBJECT = 0xdf;

/** What a response is. GET RESPONSE gives more of the one before it. */
export type ResponseKind = "public" | "secret" | "continued";

function isHarmless({ cla, ins, p1 }: Command): boolean {
  if (cla >= 0x80) return READING_CLASSES.has(cla) && READING.has(ins);
  return (
    READING.has(ins) || INTERINDUSTRY.has(ins) || (ins === PERFORM_SECURITY_OPERATION && PUBLIC_OPERATIONS.has(p1))
  );
}

/** Whether a GET DATA asks for what a card gives only after a PIN, or may do so. */
function readsProtected({ ins, p1, p2, data }: Command): boolean {
  if (ins !== GET_DATA_BY_TAG) return false;
  try {
    return parseTlvs(data).some(({ tag, value }) => {
      if (tag !== TAG_LIST) return false;
      const wanted = value.reduce((number, byte) => number * 256 + byte, 0);
      return PIV_PROTECTED.has(wanted) || (value[0] === GIDS_FILE_OBJECT && GIDS_PROTECTED_FILES.has((p1 << 8) | p2));
    });
  } catch {
    // The last part of a chain, which does not say what was asked for.
    return true;
  }
}

export function secretOfCommand(apdu: Uint8Array): { secret: Span | null; response: ResponseKind } {
  const command = parseCommand(apdu);
  if (!command) {
    return { secret: apdu.length > HEADER_SIZE ? { start: HEADER_SIZE, end: apdu.length } : null, response: "secret" };
  }
  const { ins, data, dataOffset } = command;
  if (isHarmless(command)) {
    return { secret: null, response: readsProtected(command) ? "secret" : "public" };
  }
  if (data.length === 0) return { secret: null, response: ins === GET_RESPONSE ? "continued" : "secret" };
  return { secret: { start: dataOffset, end: dataOffset + data.length }, response: "secret" };
}

/** All of a secret response but its status word. */
export function secretOfResponse(response: Uint8Array): Span | null {
  return response.length > STATUS_WORD_SIZE ? { start: 0, end: response.length - STATUS_WORD_SIZE } : null;
}

/** A PIN pad's input holds the APDU to fill in, and an escape command can hold anything, so only these are shown. */
export function isPublicControlOutput(code: number, output: Uint8Array): boolean {
  return FEATURE_REQUESTS.has(code) || output.length === STATUS_WORD_SIZE;
}
