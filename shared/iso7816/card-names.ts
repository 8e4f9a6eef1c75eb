// What PIV (NIST SP 800-73-4 and 800-78-4, with Yubico's additions) and GIDS 2.0 call their keys, objects and files.
import type { Application } from "./aids";

/** Keyed by upper-case hex. */
export type Names = Readonly<Record<string, string>>;

/** `9A`, `5FC105` */
export function hexOf(value: number, bytes = 1): string {
  const digits = value.toString(16).toUpperCase();
  return digits.padStart(Math.max(2 * bytes, digits.length + (digits.length % 2)), "0");
}

export const numberOf = (bytes: Uint8Array) => bytes.reduce((number, byte) => number * 256 + byte, 0);
export const byteCount = (count: number) => `${count} ${count === 1 ? "byte" : "bytes"}`;

const PIV_SECRETS: Names = {
  "00": "global PIN",
  80: "PIN",
  81: "PUK",
  96: "primary finger",
  97: "secondary finger",
  98: "pairing code",
};
const GIDS_SECRETS: Names = { "00": "global PIN", 80: "PIN", 81: "PUK" };

/** The reference in P2 of VERIFY and its kin. */
export function secretName(reference: number, application: Application): string {
  const names = application === "piv" ? PIV_SECRETS : application === "gids" ? GIDS_SECRETS : undefined;
  return names?.[hexOf(reference)] ?? (reference === 0x80 || reference === 0 ? "PIN" : `PIN ${hexOf(reference)}`);
}

const PIV_SLOTS: Names = {
  "04": "secure messaging",
  "9A": "authentication",
  "9B": "management",
  "9C": "signature",
  "9D": "key management",
  "9E": "card authentication",
  F9: "attestation",
};

/** `key 9A (authentication)` */
export function keyName(reference: number, application: Application): string {
  const key = `key ${hexOf(reference)}`;
  if (application === "gids" && reference === 0x80) return "admin key";
  if (application !== "piv") return key;
  if (reference === 0x80 || reference === 0x81) return secretName(reference, application);
  if (reference === 0x9b) return "management key";
  const slot = reference >= 0x82 && reference <= 0x95 ? `retired ${reference - 0x81}` : PIV_SLOTS[hexOf(reference)];
  return slot ? `${key} (${slot})` : key;
}

const PIV_ALGORITHMS: Names = {
  "00": "3DES",
  "03": "3DES",
  "05": "RSA 3072",
  "06": "RSA 1024",
  "07": "RSA 2048",
  "08": "AES-128",
  "0A": "AES-192",
  "0C": "AES-256",
  11: "P-256",
  14: "P-384",
  16: "RSA 4096",
  27: "cipher suite 2",
  "2E": "cipher suite 7",
  E0: "Ed25519",
  E1: "X25519",
};
/** The low and the high four bits of a GIDS mechanism. */
const GIDS_ALGORITHMS: Names = { "02": "3DES", "06": "RSA 1024", "07": "RSA 2048", "08": "RSA 3072", "09": "RSA 4096" };
const GIDS_SCHEMES: Names = { 10: "raw", 40: "PKCS #1", 50: "PKCS #1", 80: "OAEP" };

export function algorithmName(id: number, application: Application): string {
  const unknown = `algorithm ${hexOf(id)}`;
  if (application === "piv") return PIV_ALGORITHMS[hexOf(id)] ?? unknown;
  const algorithm = application === "gids" && GIDS_ALGORITHMS[hexOf(id & 0x0f)];
  if (!algorithm) return unknown;
  if (id < 0x10) return algorithm;
  const scheme = GIDS_SCHEMES[hexOf(id & 0xf0)];
  return scheme ? `${algorithm} ${scheme}` : unknown;
}

const PIV_OBJECTS: Names = {
  "7F61": "biometric templates",
  "5FC101": "certificate 9E (card authentication)",
  "5FC102": "CHUID",
  "5FC103": "fingerprints",
  "5FC105": "certificate 9A (authentication)",
  "5FC106": "security object",
  "5FC107": "card capability container",
  "5FC108": "facial image",
  "5FC109": "printed information",
  "5FC10A": "certificate 9C (signature)",
  "5FC10B": "certificate 9D (key management)",
  "5FC10C": "key history",
  "5FC121": "iris images",
  "5FC122": "secure messaging signer",
  "5FC123": "pairing code",
  "5FFF00": "Yubico admin data",
  "5FFF01": "Yubico attestation certificate",
  "5FFF10": "minidriver container map",
};
/** The master file can put the minidriver's files anywhere. These are the places that a new card has. */
const GIDS_OBJECTS: Names = {
  "5C": "list of objects",
  "7F62": "card capabilities",
  "7F63": "application capabilities",
  "7F71": "PIN status",
  "7F72": "PIN status",
  "7F73": "PUK status",
  DF1F: "master file",
  DF20: "cardid",
  DF21: "cardapps",
  DF22: "cardcf",
  DF23: "cmapfile",
};
const ISO_OBJECTS: Names = {
  "4F": "application identifier",
  "5F52": "historical bytes",
  66: "card data",
  "7E": "discovery object",
  "7F68": "Windows card identifier",
  "9F7F": "production life cycle",
  DF30: "applet version",
};

/** Where the named objects are looked for. In another file, the same tag is another object. */
const GIDS_HOMES = new Set([0x3fff, 0xa000, 0xa010, 0xa012]);

/** `file` is the one that was addressed, if it is known. */
export function objectName(tag: number, application: Application, file = 0x3fff): string | undefined {
  const digits = hexOf(tag);
  if (application === "gids" && tag >> 8 === 0xdf && !GIDS_HOMES.has(file)) return undefined;
  if (application === "gids") return GIDS_OBJECTS[digits] ?? ISO_OBJECTS[digits];
  if (application !== "piv") return ISO_OBJECTS[digits];
  const retired = tag - 0x5fc10c;
  if (retired >= 1 && retired <= 20) return `certificate ${hexOf(0x81 + retired)} (retired ${retired})`;
  if (tag >= 0x5fff11 && tag <= 0x5fff15) return `minidriver root certificates ${tag - 0x5fff10}`;
  return PIV_OBJECTS[digits] ?? ISO_OBJECTS[digits];
}

const ISO_FILES: Names = {
  "0000": "current file",
  "2F00": "EF.DIR",
  "2F01": "EF.ATR",
  "3F00": "MF",
  "3FFF": "current application",
};
/** GIDS keeps an object in the file that has the access rule it needs. */
const GIDS_FILES: Names = {
  A000: "file table",
  A010: "user writes",
  A011: "unreadable",
  A012: "admin writes",
  A013: "user only",
  A014: "admin only",
};

/** `3F00 (MF)` */
export function fileName(id: number, application: Application): string {
  const digits = hexOf(id, 2);
  const gids = id >> 8 === 0xb0 ? keyName(id & 0xff, application) : GIDS_FILES[digits];
  const name = ISO_FILES[digits] ?? (application === "gids" ? gids : undefined);
  return name ? `${digits} (${name})` : digits;
}
