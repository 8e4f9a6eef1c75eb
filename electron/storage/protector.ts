import { createCipheriv, createDecipheriv, hkdfSync, randomBytes, scryptSync } from "node:crypto";
import { machineSecret } from "./machine-secret";

/** Encrypts what is kept on disk. Electron's safeStorage is one as it stands. */
export interface Protector {
  encryptString(plainText: string): Buffer;
  /** Throws if the secret is not the one that encrypted it. */
  decryptString(encrypted: Buffer): string;
}

const SALT = 16;
const NONCE = 12;
const TAG = 16;
const SCRYPT = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 1024 * 1024 };

export function passphraseProtector(passphrase: string): Protector {
  return protectorWith((salt) => scryptSync(passphrase.normalize("NFC"), salt, 32, SCRYPT));
}

/** It guards a backup or a copy of the folder, and not against programs on this computer. */
export function machineProtector(secret = machineSecret()): Protector {
  return protectorWith((salt) => Buffer.from(hkdfSync("sha256", secret, salt, "Cardbridge machine key", 32)));
}

/** AES-256-GCM. The output is the salt, the nonce, the cipher text and the tag. */
function protectorWith(keyFor: (salt: Buffer) => Buffer): Protector {
  return {
    encryptString(plainText) {
      const salt = randomBytes(SALT);
      const nonce = randomBytes(NONCE);
      const cipher = createCipheriv("aes-256-gcm", keyFor(salt), nonce);
      return Buffer.concat([salt, nonce, cipher.update(plainText, "utf8"), cipher.final(), cipher.getAuthTag()]);
    },
    decryptString(encrypted) {
      const nonce = encrypted.subarray(SALT, SALT + NONCE);
      const decipher = createDecipheriv("aes-256-gcm", keyFor(encrypted.subarray(0, SALT)), nonce);
      decipher.setAuthTag(encrypted.subarray(-TAG));
      return Buffer.concat([decipher.update(encrypted.subarray(SALT + NONCE, -TAG)), decipher.final()]).toString();
    },
  };
}
