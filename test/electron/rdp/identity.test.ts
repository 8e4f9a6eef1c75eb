import { X509Certificate } from "node:crypto";
import { copyFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadIdentity } from "../../../electron/rdp/identity";
import { machineProtector } from "../../../electron/storage/protector";
import { scratchFolder } from "../../support/scratch";

const ENV = { CARDBRIDGE_PASSPHRASE: "fixture passphrase" };
const FIXTURE = "test/fixtures/formats/identity-1.json";
const flip = (bytes) => bytes.map((byte) => byte ^ 0xff);
const KEYCHAIN = { encryptString: (text) => flip(Buffer.from(text)), decryptString: (bytes) => flip(bytes).toString() };

function withFixture(daysAfterIssue) {
  const folder = scratchFolder();
  copyFileSync(FIXTURE, join(folder, "identity.json"));
  const certificate = new X509Certificate(JSON.parse(readFileSync(FIXTURE, "utf8")).passphrase.certificate);
  vi.setSystemTime(Date.parse(certificate.validFrom) + daysAfterIssue * 86_400_000);
  onTestFinished(() => void vi.useRealTimers());
  return { folder, fingerprint: certificate.fingerprint256.replaceAll(":", "").toLowerCase() };
}

test("with no keychain or passphrase, the key is kept under this computer's id", async () => {
  const folder = scratchFolder();
  const identity = await loadIdentity(folder, null, {});
  expect(await loadIdentity(folder, null, {})).toEqual(identity);
  const { encryptedKey } = JSON.parse(readFileSync(join(folder, "identity.json"), "utf8")).machine;
  expect(() => machineProtector("another computer").decryptString(Buffer.from(encryptedKey, "base64"))).toThrow();
  expect(atob(encryptedKey)).not.toContain("PRIVATE KEY");
  const certificate = new X509Certificate(identity.certificate);
  expect(certificate.keyUsage).toEqual(["1.3.6.1.5.5.7.3.1"]);
  expect(certificate.checkIP("127.0.0.1")).toBe("127.0.0.1");
  expect(certificate.verify(certificate.publicKey)).toBe(true);
});

test("the keychain's and the passphrase's identities are each kept, owner-only and not in the clear", async () => {
  const folder = scratchFolder();
  const made = [await loadIdentity(folder, KEYCHAIN, ENV), await loadIdentity(folder, null, ENV)];
  expect([await loadIdentity(folder, KEYCHAIN, {}), await loadIdentity(folder, null, ENV)]).toEqual(made);
  const path = join(folder, "identity.json");
  const { keychain, passphrase } = JSON.parse(readFileSync(path, "utf8"));
  const stored = readFileSync(path, "utf8") + atob(keychain.encryptedKey) + atob(passphrase.encryptedKey);
  for (const { privateKey } of made) expect(stored).not.toContain(privateKey.split("\n")[5]);
  if (process.platform !== "win32") expect(statSync(path).mode & 0o777).toBe(0o600);
});

test("format 1 opens, and a wrong passphrase loses nothing", async () => {
  const { folder, fingerprint } = withFixture(2);
  await expect(loadIdentity(folder, null, { CARDBRIDGE_PASSPHRASE: "wrong" })).rejects.toThrow("does not open");
  expect(await loadIdentity(folder, null, ENV)).toMatchObject({ fingerprint });
});

test("an expired certificate is replaced", async () => {
  const { folder, fingerprint } = withFixture(900);
  expect((await loadIdentity(folder, null, ENV)).fingerprint).not.toBe(fingerprint);
});
