// vault.json: the key of every sealed file, itself sealed under a passphrase or a secret in the keychain.
import { createHash, randomBytes, scrypt } from "node:crypto";
import * as z from "zod";
import { messageOf, UserError } from "../../../shared/errors";
import type { Keychain } from "./keychain";
import { damaged, formatFile, parseFile, seal, unseal } from "./sealing";

const LABEL = "Cardbridge vault key";
/** One of OWASP's settings for scrypt. */
const COST = { N: 2 ** 15, r: 8, p: 3 };

const Header = z.object({
  id: z.string().regex(/^[0-9a-f]{32}$/),
  protection: z.enum(["keychain", "passphrase"]),
  key: z.base64(),
  /** It tells damage from a wrong passphrase. */
  checksum: z.string(),
});
export type Header = z.infer<typeof Header>;

export interface VaultKey {
  header: Header;
  key: Buffer;
}

const checksumOf = ({ id, protection, key }: Omit<Header, "checksum">) =>
  createHash("sha256").update([id, protection, key].join(" ")).digest("hex").slice(0, 16);

const accountOf = (id: string) => `Card vault ${id}`;

function stretch(passphrase: string, id: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(passphrase.normalize("NFC"), Buffer.from(id, "hex"), 32, { ...COST, maxmem: 2 ** 26 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/** The first line of what a keychain said, less its full stop. */
const clauseOf = (error: unknown) => messageOf(error).replace(/\.?(\n.*)?$/s, "");

export function parseHeader(path: string, bytes: Uint8Array): Header {
  const header = parseFile(path, bytes, Header);
  if (header.checksum !== checksumOf(header)) throw damaged(path, "its checksum is wrong");
  return header;
}

export const formatHeader = (header: Header) => formatFile(header);

export function noKeychain(error: unknown): UserError {
  return new UserError(
    `The card vault needs a passphrase, since no keychain can guard it (${clauseOf(error)}). Give one, or set CARDBRIDGE_PASSPHRASE.`,
  );
}

export async function makeKey(passphrase: string | null, keychain: Keychain): Promise<VaultKey> {
  const id = randomBytes(16).toString("hex");
  const guard = passphrase === null ? randomBytes(32) : await stretch(passphrase, id);
  if (passphrase === null) {
    await keychain.set(accountOf(id), guard.toString("hex")).catch((error) => Promise.reject(noKeychain(error)));
  }
  const key = randomBytes(32);
  const fields = {
    id,
    protection: passphrase === null ? "keychain" : "passphrase",
    key: seal(guard, LABEL, key),
  } as const;
  return { header: { ...fields, checksum: checksumOf(fields) }, key };
}

export async function openKey(header: Header, passphrase: string | null, keychain: Keychain): Promise<VaultKey> {
  const locked = (cause: string, remedy: string) => new UserError(`The card vault is locked: ${cause}. ${remedy}.`);
  if (header.protection === "passphrase") {
    if (passphrase === null) {
      throw locked("it needs its passphrase", "Unlock it in the Cards view, or set CARDBRIDGE_PASSPHRASE");
    }
    const key = unseal(await stretch(passphrase, header.id), LABEL, header.key);
    if (key) return { header, key };
    throw locked("the passphrase is wrong", "Give the one that the vault was made with");
  }
  const remedy = "Run Cardbridge in the desktop session of the user who made the vault, with the keychain unlocked";
  const secret = await keychain.get(accountOf(header.id)).catch((error) => {
    throw locked(`the keychain cannot be read (${clauseOf(error)})`, remedy);
  });
  const key = secret && /^[0-9a-f]{64}$/.test(secret) && unseal(Buffer.from(secret, "hex"), LABEL, header.key);
  if (key) return { header, key };
  throw locked("the keychain does not hold its key", remedy);
}
