// What a command would do to a card. Cards give instructions meanings of their own, so this lists what is known.
import { parseCommand } from "../iso7816/apdu";

export type KeyOperation = "sign" | "decipher" | "agree" | "authenticate" | "unknown";
export type PinOperation = "verify" | "change" | "unblock";

/** Each completes "The host wants to". */
export const KEY_OPERATION_WORDS: Record<KeyOperation, string> = {
  sign: "sign with a private key",
  decipher: "decrypt with a private key",
  agree: "agree on a secret with a private key",
  authenticate: "authenticate with a key",
  unknown: "send an unknown command that may use a private key",
};

const MANAGE_SECURITY_ENVIRONMENT = 0x22;
const CHAINING = 0x10;
/** SELECT, READ BINARY, READ RECORD, GET DATA, GET CHALLENGE and GET RESPONSE */
const READING = new Set([0xa4, 0xb0, 0xb1, 0xb2, 0xb3, 0xca, 0xcb, 0x84, 0xc0]);
/** GlobalPlatform, GSM and PC/SC part 3 give those instructions the same meaning. */
const READING_CLASSES = new Set([0x80, 0xa0, 0xff]);
/** VERIFY, MANAGE CHANNEL, EXTERNAL AUTHENTICATE and SEARCH */
const PASSING = new Set([0x20, 0x21, 0x70, 0x82, 0xa0, 0xa1, 0xa2]);
/** PERFORM SECURITY OPERATION, GENERAL AUTHENTICATE and INTERNAL AUTHENTICATE */
const KEYED = new Set([0x2a, 0x2b, 0x86, 0x87, 0x88, 0x89]);
/** ISO 7816-4, -8 and -9: the life cycle, erasing, reference data, key generation, writing, and files. */
const WRITING = new Set([
  0x04, 0x0c, 0x0e, 0x0f, 0x24, 0x26, 0x28, 0x2c, 0x2d, 0x44, 0x46, 0x47, 0xd0, 0xd1, 0xd2, 0xd6, 0xd7, 0xda, 0xdb,
  0xdc, 0xdd, 0xe0, 0xe2, 0xe4, 0xe6, 0xe8, 0xfe,
]);
/** Yubico's metadata, serial number and version, none of which takes data. */
const YUBICO_QUERIES = new Set([0xf7, 0xf8, 0xfd]);
const PIN_OPERATIONS = new Map<number, PinOperation>([
  [0x20, "verify"],
  [0x21, "verify"],
  [0x24, "change"],
  [0x2c, "unblock"],
]);
/** The shortest digest in use. An unknown command with less cannot carry something to sign. */
const SHORTEST_KEY_INPUT = 16;
const PIV_ADMIN_KEY = 0x9b;
/** SP 800-78: 3DES and AES */
const PIV_SYMMETRIC = new Set([0x00, 0x03, 0x08, 0x0a, 0x0c]);

/** ISO 7816-4, 5.4.1 */
const isInterindustry = (cla: number) => cla < 0x20 || (cla >= 0x40 && cla < 0x80);
const isSecured = (cla: number) => (cla & (cla < 0x40 ? 0x0c : 0x20)) !== 0;

export const isChained = ([cla = 0]: Uint8Array) => cla !== 0xff && (cla & CHAINING) !== 0;

/** Whether the audit log may have something to say of the command. This is all that an ordinary Transmit pays. */
export function isNotable(ins: number): boolean {
  return KEYED.has(ins) || PIN_OPERATIONS.has(ins) || ins === MANAGE_SECURITY_ENVIRONMENT;
}

/** Why a read-only card may not have the command, with the status that a card would give; null if it may. */
export function changeIn(apdu: Uint8Array): { what: string; status: number } | null {
  const command = parseCommand(apdu);
  if (!command) return { what: "a malformed command could change the card", status: 0x6700 };
  const { cla, ins, p1, data } = command;
  if (!isInterindustry(cla)) {
    if (READING_CLASSES.has(cla) && READING.has(ins)) return null;
    return { what: "a proprietary command could change the card", status: 0x6e00 };
  }
  if (isSecured(cla)) return { what: "secure messaging could hide a change to the card", status: 0x6882 };
  if (READING.has(ins) || PASSING.has(ins) || KEYED.has(ins)) return null;
  if (YUBICO_QUERIES.has(ins) && data.length === 0) return null;
  // SET and RESTORE, but not STORE or ERASE.
  if (ins === MANAGE_SECURITY_ENVIRONMENT && ((p1 & 0x0f) === 1 || p1 === 0xf3)) return null;
  // ISO 7816-8: this form of GENERATE only reads a public key.
  if ((ins === 0x46 || ins === 0x47) && p1 === 0x81) return null;
  if (WRITING.has(ins) || ins === MANAGE_SECURITY_ENVIRONMENT) {
    return { what: "the command would change the card", status: 0x6982 };
  }
  return { what: "an unknown command could change the card", status: 0x6d00 };
}

/** The use of a key that the header names. `key` is null where MANAGE SECURITY ENVIRONMENT has chosen it. */
export function keyUseIn(apdu: Uint8Array): { operation: KeyOperation; key: number | null } | null {
  const [cla = 0, ins = 0, p1 = 0, p2 = 0] = apdu;
  if (!KEYED.has(ins) || cla === 0xff) return null;
  if (ins === 0x2a || ins === 0x2b) {
    // Hashing, and verifying. With P2 80, an empty P1 could be a decipherment that the card keeps.
    if (ins === 0x2a && (p1 === 0x90 || (p1 === 0x00 && p2 >= 0x90))) return null;
    return { operation: p1 === 0x9e ? "sign" : p1 === 0x80 ? "decipher" : "unknown", key: null };
  }
  const key = p2 || null;
  if (ins >= 0x88) return { operation: "authenticate", key };
  if (p2 === PIV_ADMIN_KEY && PIV_SYMMETRIC.has(p1)) return null;
  // SP 800-73-4 part 2, A.5.2: the template has an empty response, and the other party's point under 85.
  const data = parseCommand(apdu)?.data ?? [];
  const first = 2 + ((data[1] ?? 0) > 0x80 ? (data[1] ?? 0) & 0x7f : 0);
  if (data[data[first] === 0x82 ? first + 2 : first] === 0x85) return { operation: "agree", key };
  const isRsa = p1 >= 0x05 && p1 <= 0x07;
  const managesKeys = p2 === 0x9d || (p2 >= 0x82 && p2 <= 0x95);
  if (managesKeys && isRsa) return { operation: "decipher", key };
  return { operation: managesKeys || p2 === 0x9c ? "sign" : "authenticate", key };
}

/** Whether a command that names no use of a key could still be one, or carry one as ENVELOPE does. */
export function mayHideKeyUse(apdu: Uint8Array): boolean {
  const [cla = 0, ins = 0] = apdu;
  if (ins === 0xc2 || ins === 0xc3) return true;
  const known = isInterindustry(cla)
    ? [READING, PASSING, KEYED, WRITING].some((set) => set.has(ins)) || ins === MANAGE_SECURITY_ENVIRONMENT
    : READING_CLASSES.has(cla) && READING.has(ins);
  if (known) return false;
  const length = parseCommand(apdu)?.data.length ?? apdu.length;
  return length >= SHORTEST_KEY_INPUT || (length > 0 && isInterindustry(cla) && isChained(apdu));
}

/** What the header does with a PIN. */
export function pinOperationIn([, ins = 0]: Uint8Array): PinOperation | null {
  return PIN_OPERATIONS.get(ins) ?? null;
}

/** The key that a MANAGE SECURITY ENVIRONMENT chooses. ISO 7816-4, 10.3.2: 84 is a private key, and 83 any other. */
export function keyChosenIn(apdu: Uint8Array): number | null {
  const command = parseCommand(apdu);
  if (command?.ins !== MANAGE_SECURITY_ENVIRONMENT) return null;
  const { data } = command;
  let key: number | null = null;
  for (let at = 0; at + 2 < data.length; at += 2 + (data[at + 1] ?? 0)) {
    const last = data[at + 1 + (data[at + 1] ?? 0)] ?? null;
    if (data[at] === 0x84) return last;
    if (data[at] === 0x83) key = last;
  }
  return key;
}
