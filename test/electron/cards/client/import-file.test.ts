import { createPrivateKey, X509Certificate } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { readImportFile } from "../../../../electron/cards/client/import-file";
import { UserError } from "../../../../shared/errors";
import { hasOpenssl, opensslIn } from "../../../support/openssl";

describe.runIf(hasOpenssl)("files made by OpenSSL", () => {
  if (!hasOpenssl) return;
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const { identity, openssl, read } = opensslIn(folder);
  identity("rsa");
  identity("ec", "P-384");
  const pem = read("rsa.crt").toString();
  const derOf = (name) => new X509Certificate(read(`${name}.crt`)).raw;
  const made = (line, ...more) => {
    openssl(`${line} -out made`, ...more);
    return read("made");
  };
  const pfx = (name, password, options = "") =>
    made(
      `pkcs12 -export -in ${name}.crt -inkey ${name}.key -certfile ca.crt${options}`,
      "-passout",
      `pass:${password}`,
    );

  test.each([
    ["DER", derOf("rsa")],
    ["PEM", pem],
    ["UTF-16 with a mark and CRLF", Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["bare base64", derOf("rsa").toString("base64")],
    ["one line", pem.replaceAll("\n", " ")],
    ["a JSON string", JSON.stringify(pem)],
    ["a quoted mail", `Hello,\n${pem.replace(/^/gm, "> ").replaceAll("-----", "——-")}Regards`],
    ["OpenSSL's text", made("x509 -text -in rsa.crt")],
    ["PKCS#7", made("crl2pkcs7 -nocrl -certfile rsa.crt")],
    [
      "PKCS#7 with indefinite lengths",
      made("cms -sign -stream -in ca.crt -signer rsa.crt -inkey rsa.key -outform DER"),
    ],
    [
      "PKCS#7 called a certificate",
      String(made("crl2pkcs7 -nocrl -certfile rsa.crt")).replaceAll("PKCS7", "CERTIFICATE"),
    ],
  ])("a certificate is read from %s", async (_form, content) => {
    const { certificates, privateKey } = await readImportFile(Buffer.from(content));
    expect([certificates.map(({ der }) => der), privateKey]).toEqual([[derOf("rsa")], null]);
  });

  const traditional = `${made("rsa -in rsa.key -traditional -aes128 -passout pass:word")}${pem}`;

  test.each([
    ["AES", "rsa", "word", pfx("rsa", "word")],
    ["AES, with a password outside ASCII", "ec", "pässwörd€", pfx("ec", "pässwörd€")],
    ["RC2 and 3DES", "rsa", "pässwörd€", pfx("rsa", "pässwörd€", " -legacy")],
    ["3DES, with no password", "ec", "", pfx("ec", "", " -legacy -descert")],
    ["PEM", "rsa", "", Buffer.concat([read("ca.crt"), read("rsa.key"), read("rsa.crt")])],
    ["traditional encrypted PEM, indented", "rsa", "word", Buffer.from(traditional.replace(/^/gm, "  "))],
    ["traditional encrypted PEM, on one line", "rsa", "word", Buffer.from(traditional.replaceAll("\n", " "))],
    [
      "encrypted PEM",
      "ec",
      "word",
      Buffer.concat([made("pkey -in ec.key -aes128 -passout pass:word"), read("ec.crt")]),
    ],
  ])("a key and its own certificate are read from %s", async (_form, name, password, content) => {
    const { certificates, privateKey } = await readImportFile(content, password);
    expect(certificates.map(({ der }) => der)).toEqual([derOf(name)]);
    expect(privateKey.equals(createPrivateKey(read(`${name}.key`)))).toBe(true);
  });

  test.each([
    [/is empty/, ""],
    [/larger than 40 KB/, "A".repeat(50_000)],
    [/not a certificate/, "Dear helpdesk"],
    [/cut short/, pem.slice(0, 400)],
    [/cut short/, derOf("rsa").subarray(0, 400)],
    [/certificate request/, made("req -new -key rsa.key -subj /CN=x")],
    [/holds no certificate/, read("rsa.key")],
    [/belongs to none/, Buffer.concat([read("ec.key"), read("rsa.crt")])],
    [/more than 16/, read("ca.crt").toString().repeat(17)],
    [/protected by a password/, pfx("rsa", "word")],
    [/password is wrong/, pfx("rsa", "word"), "other"],
  ])("a refusal says %s", async (words, content, password = "") => {
    await expect(readImportFile(Buffer.from(content), password)).rejects.toThrow(words);
  });

  test("a damaged file is read or refused, and never crashes", async () => {
    const samples = [
      derOf("ec"),
      Buffer.from(pem),
      pfx("ec", "", " -noiter -nomaciter"),
      made("crl2pkcs7 -nocrl -certfile ec.crt -outform DER"),
    ];
    const damaged = fc.asyncProperty(fc.constantFrom(...samples), fc.nat(), fc.nat(255), async (sample, at, byte) => {
      const bytes = Buffer.from(sample).fill(byte, at % sample.length, (at % sample.length) + 1);
      await readImportFile(bytes).catch((error) => expect(error).toBeInstanceOf(UserError));
    });
    await fc.assert(damaged, { numRuns: 200 });
  });
});
