// Which bytes of card traffic may be shown. Cards put PINs and keys behind instructions of their own choosing, so
// this lists what is known to be harmless, and all else is a secret.
import { equalBytes, fromHex, type Span } from "../bytes";
import { type Command, parseCommand } from "../iso7816/apdu";
import { controlCode } from "../pcsc/constants";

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
/** PIV's "printed information", in which Yubico's tools keep the management key. */
const PIV_PRINTED_INFORMATION = fromHex("5C035FC109");

/** CM_IOCTL_GET_FEATURE_REQUEST of PC/SC part 10, as Windows and as pcsc-lite number it. */
const FEATURE_REQUESTS = new Set([controlCode(3400), 0x42000000 + 3400]);

/** What a response is. GET RESPONSE gives more of the one before it. */
export type ResponseKind = "public" | "secret" | "continued";

function isHarmless({ cla, ins, p1 }: Command): boolean {
  if (cla >= 0x80) return READING_CLASSES.has(cla) && READING.has(ins);
  return (
    READING.has(ins) || INTERINDUSTRY.has(ins) || (ins === PERFORM_SECURITY_OPERATION && PUBLIC_OPERATIONS.has(p1))
  );
}

export function secretOfCommand(apdu: Uint8Array): { secret: Span | null; response: ResponseKind } {
  const command = parseCommand(apdu);
  if (!command) {
    return { secret: apdu.length > HEADER_SIZE ? { start: HEADER_SIZE, end: apdu.length } : null, response: "secret" };
  }
  const { ins, data, dataOffset } = command;
  if (isHarmless(command)) {
    return { secret: null, response: equalBytes(data, PIV_PRINTED_INFORMATION) ? "secret" : "public" };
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
