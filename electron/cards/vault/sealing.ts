import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import type { ZodType } from "zod";
import { UserError } from "../../../shared/errors";
import { decodeText } from "../../../shared/text-encoding";

const VERSION = 1;
const NONCE = 12;
const TAG = 16;

/** AES-256-GCM, as base64 of the nonce, the cipher text and the tag. It opens only under the same `label`. */
export function seal(key: Uint8Array, label: string, plain: Uint8Array): string {
  const nonce = randomBytes(NONCE);
  const cipher = createCipheriv("aes-256-gcm", key, nonce).setAAD(Buffer.from(label));
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString("base64");
}

/** Null if the key or the label is another, or anything was altered. */
export function unseal(key: Uint8Array, label: string, sealed: string): Buffer | null {
  const bytes = Buffer.from(sealed, "base64");
  if (bytes.length < NONCE + TAG) return null;
  const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, NONCE)).setAAD(Buffer.from(label));
  decipher.setAuthTag(bytes.subarray(-TAG));
  const plain = decipher.update(bytes.subarray(NONCE, -TAG));
  try {
    decipher.final();
    return plain;
  } catch {
    return null;
  }
}

export function damaged(path: string, cause: string): UserError {
  return new UserError(`${path} is damaged (${cause}), and is left as it is. Restore it from a backup, or remove it.`);
}

export function formatFile(keys: object): string {
  return `${JSON.stringify({ version: VERSION, ...keys }, null, 2)}\n`;
}

/** Unlike StoredFile this never moves a file aside: its number must not go to a new card. */
export function parseFile<T>(path: string, bytes: Uint8Array, schema: ZodType<T>): T {
  let content: { version?: unknown };
  try {
    content = Object(JSON.parse(decodeText(bytes)));
  } catch {
    throw damaged(path, "it is not JSON");
  }
  if (typeof content.version === "number" && content.version > VERSION) {
    throw new UserError(`${path} was written by a newer Cardbridge (format ${content.version}). Update Cardbridge.`);
  }
  const parsed = schema.safeParse(content);
  if (content.version !== VERSION || !parsed.success) throw damaged(path, "a field is missing or wrong");
  return parsed.data;
}
