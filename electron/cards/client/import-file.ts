// Certificates and keys as people save and paste them: DER, PEM, bare base64, PKCS#7 and PKCS#12.
import { createPrivateKey, createPublicKey, type KeyObject, X509Certificate } from "node:crypto";
import { MAX_IMPORT_BYTES } from "../../../shared/bridge/cards";
import { UserError } from "../../../shared/errors";
import { parseTlvs, readTlvHeader } from "../../../shared/iso7816/tlv";
import { decodeText } from "../../../shared/text-encoding";
import { WireReader } from "../../../shared/wire";
import { describeCertificate, toPem } from "./certificates";

export interface ImportedFile {
  /** With a private key, only the one that is its own. */
  certificates: { der: Uint8Array; publicKey: KeyObject }[];
  privateKey: KeyObject | null;
}

export interface Found {
  certificates: Uint8Array[];
  keys: KeyObject[];
}

export class PasswordNeeded extends UserError {
  constructor(given: string) {
    super(given ? "The file's password is wrong. Check it." : "The file is protected by a password. Give it.");
  }
}

const MAX_CERTIFICATES = 16;
const [INTEGER, OID, SEQUENCE, FIRST_CHOICE] = [0x02, 0x06, 0x30, 0xa0];
const INDEFINITE_LENGTH = 0x80;
const FORMATS = "Give a certificate (.cer, .crt, .pem, .p7b) or a PKCS#12 file (.pfx, .p12).";
/** Editors and mail programs turn runs of hyphens into dashes. */
const BLOCK = /[-‐-―]+\s*BEGIN\s([A-Z0-9#\s]{1,40})[-‐-―]+([\s\S]*?)(?:[-‐-―]+\s*(END)\s|$)/g;

/** The tag of the first thing in a SEQUENCE, which tells the binary formats apart. */
function firstTag(bytes: Uint8Array): number | undefined {
  // Anything that we read is long enough for the long form of a length, which no text has.
  const form = bytes[1] ?? 0;
  return bytes[0] === SEQUENCE && form >= 0x80 && form <= 0x84 ? bytes[2 + (form & 0x7f)] : undefined;
}

function pkcs7Certificates(der: Uint8Array): Uint8Array[] {
  const inside = (bytes: Uint8Array, tag: number) => parseTlvs(bytes).find((each) => each.tag === tag)?.value;
  const wire = new WireReader(der, "the file");
  let value: Uint8Array | undefined = wire.bytes(readTlvHeader(wire).length);
  for (const tag of [FIRST_CHOICE, SEQUENCE, FIRST_CHOICE]) value &&= inside(value, tag);
  return value ? parseTlvs(value).map(({ whole }) => whole) : [];
}

async function readBinary(bytes: Uint8Array, password: string): Promise<Found> {
  const tag = firstTag(bytes);
  // The library is large, and most runs never need it.
  if (tag === INTEGER) return (await import("./pkcs12")).readPkcs12(bytes, password);
  try {
    if (tag !== OID) return { certificates: [bytes], keys: [] };
    const der = bytes[1] === INDEFINITE_LENGTH ? (await import("./ber")).withDefiniteLengths(bytes) : bytes;
    return { certificates: pkcs7Certificates(der), keys: [] };
  } catch {
    throw new UserError("The PKCS#7 file is damaged or cut short. Save it again.");
  }
}

/** Whatever is outside the alphabet is wrapping: quoting, indentation, escaped line ends. */
const fromBase64 = (text: string) => Buffer.from(text.replace(/\\[rn]|[^A-Za-z0-9+/]/g, ""), "base64");

function readKey(label: string, body: string, password: string): KeyObject {
  // RFC 1421's headers, which OpenSSL reads only from lines of their own.
  const [, cipher, content = body] = /DEK-Info:\s*([\w-]+,[0-9A-Fa-f]+)([\s\S]*)/.exec(body) ?? [];
  const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : "";
  const key = toPem(label, fromBase64(content)).replace("\n", `\n${headers}`);
  try {
    return createPrivateKey({ key, passphrase: password });
  } catch {
    if (cipher || label.startsWith("ENCRYPTED")) throw new PasswordNeeded(password);
    throw new UserError("The private key in the file is damaged. Save it again.");
  }
}

async function readText(text: string, password: string): Promise<Found> {
  const blocks = [...text.matchAll(BLOCK)];
  if (blocks.length === 0) {
    const bytes = fromBase64(text);
    if (firstTag(bytes) === undefined) throw new UserError(`That is not a certificate. ${FORMATS}`);
    return readBinary(bytes, password);
  }
  const found: Found = { certificates: [], keys: [] };
  for (const [, name = "", body = "", end] of blocks) {
    const label = name.trim().replace(/\s+/g, " ");
    if (!end) throw new UserError(`The text is cut short: its ${label} has no END line. Copy all of it.`);
    if (label.endsWith("REQUEST") && blocks.length === 1)
      throw new UserError("That is a certificate request. Send it to your CA, and import what the CA returns.");
    if (label.endsWith("PRIVATE KEY")) found.keys.push(readKey(label, body, password));
    else if (/CERTIFICATE$|^PKCS|^CMS$/.test(label)) {
      const { certificates, keys } = await readBinary(fromBase64(body), password);
      found.certificates.push(...certificates);
      found.keys.push(...keys);
    }
  }
  return found;
}

function decode(bytes: Uint8Array): ImportedFile["certificates"][number] {
  try {
    const { raw, publicKey } = new X509Certificate(bytes);
    if (describeCertificate(raw)) return { der: raw, publicKey };
  } catch {
    // Said below.
  }
  throw new UserError("The certificate is damaged or cut short. Save or copy it again.");
}

export async function readImportFile(bytes: Uint8Array, password = ""): Promise<ImportedFile> {
  if (bytes.length === 0) throw new UserError(`The file is empty. ${FORMATS}`);
  if (bytes.length > MAX_IMPORT_BYTES)
    throw new UserError(`The file is larger than ${MAX_IMPORT_BYTES / 1024} KB. ${FORMATS}`);
  const found = await (firstTag(bytes) === undefined
    ? readText(decodeText(bytes), password)
    : readBinary(bytes, password));
  if (found.certificates.length === 0) throw new UserError(`The file holds no certificate. ${FORMATS}`);
  if (found.certificates.length > MAX_CERTIFICATES)
    throw new UserError(`The file holds more than ${MAX_CERTIFICATES} certificates. Save the card's own alone.`);
  const certificates = found.certificates.map(decode);
  const [privateKey, another] = found.keys;
  if (!privateKey) return { certificates, privateKey: null };
  if (another) throw new UserError("The file holds more than one private key. Export each to a file of its own.");
  const spki = (key: KeyObject) => key.export({ type: "spki", format: "der" });
  const own = certificates.find(({ publicKey }) => spki(publicKey).equals(spki(createPublicKey(privateKey))));
  if (!own) throw new UserError("The file's private key belongs to none of its certificates. Export it again.");
  return { certificates: [own], privateKey };
}
