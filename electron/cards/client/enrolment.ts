// A key on a card gets its certificate: by a request, by import, or from a throw-away CA.
import "reflect-metadata";
import { type KeyObject, randomBytes, verify, webcrypto } from "node:crypto";
import * as x509 from "@peculiar/x509";
import type { PivSlot } from "../../../shared/bridge/cards";
import { fromHex, toHex } from "../../../shared/bytes";
import { UserError } from "../../../shared/errors";
import { tlv } from "../../../shared/iso7816/tlv";
import type { CardEditor, CardKey } from "./card-client";
import { CLIENT_AUTHENTICATION, SMART_CARD_LOGON, toPem } from "./certificates";
import type { ImportedFile } from "./import-file";
import { nameOf } from "./names";

const SEQUENCE = 0x30;
const EXTENSION_REQUEST = fromHex("06 09 2A 86 48 86 F7 0D 01 09 0E");
const SHA256_WITH_RSA = fromHex("30 0D 06 09 2A 86 48 86 F7 0D 01 01 0B 05 00");
const ECDSA_WITH_SHA256 = fromHex("30 0A 06 08 2A 86 48 CE 3D 04 03 02");

const DAY = 24 * 60 * 60 * 1000;
const TEST_VALID_DAYS = 365;
const TEST_ORGANISATION = "For tests only";
const TEST_CA_KEY = {
  name: "RSASSA-PKCS1-v1_5",
  hash: "SHA-256",
  modulusLength: 2048,
  publicExponent: Uint8Array.of(1, 0, 1),
};

const isRsa = (key: KeyObject) => key.asymmetricKeyType === "rsa";
const spkiOf = (key: KeyObject) => Uint8Array.from(key.export({ type: "spki", format: "der" }));

function logonExtensions(publicKey: KeyObject, upn: string): x509.Extension[] {
  const { digitalSignature, keyEncipherment, keyAgreement } = x509.KeyUsageFlags;
  return [
    new x509.KeyUsagesExtension(digitalSignature | (isRsa(publicKey) ? keyEncipherment : keyAgreement), true),
    new x509.ExtendedKeyUsageExtension([SMART_CARD_LOGON, CLIENT_AUTHENTICATION]),
    new x509.SubjectAlternativeNameExtension([{ type: "upn", value: upn }]),
  ];
}

/** PKCS#10 (RFC 2986) in PEM, signed by the card. With a UPN it asks for the usages of a logon too. */
export async function signRequest(
  card: CardEditor,
  key: CardKey,
  subject: x509.Name,
  upn: string | null,
): Promise<string> {
  const { publicKey } = key;
  const extensions = upn ? logonExtensions(publicKey, upn).map(({ rawData }) => new Uint8Array(rawData)) : [];
  const attribute = upn ? tlv(SEQUENCE, EXTENSION_REQUEST, tlv(0x31, tlv(SEQUENCE, ...extensions))) : null;
  const name = new Uint8Array(subject.toArrayBuffer());
  const info = tlv(SEQUENCE, fromHex("02 01 00"), name, spkiOf(publicKey), tlv(0xa0, attribute));
  const signature = await card.sign(key, info);
  if (!verify("sha256", info, publicKey, signature))
    throw new UserError("The card's signature does not match its own key. Use another card.");
  const algorithm = isRsa(publicKey) ? SHA256_WITH_RSA : ECDSA_WITH_SHA256;
  return toPem("CERTIFICATE REQUEST", tlv(SEQUENCE, info, algorithm, tlv(0x03, Uint8Array.of(0), signature)));
}

/**
 * Stores the file's certificate beside its key. A key in the file is imported unless the card has it already, in `chosen`
 * if a slot was; `claimSlot` is asked only then. The other certificates of a chain are left out.
 */
export async function installFile(
  card: CardEditor,
  { certificates, privateKey }: ImportedFile,
  chosen: PivSlot | undefined,
  claimSlot: () => PivSlot,
): Promise<{ key: string; der: Uint8Array }> {
  for (const { der, publicKey } of certificates) {
    const key =
      (await card.findKey(publicKey, chosen)) ??
      (privateKey ? await card.importKey(privateKey, claimSlot()) : chosen && (await card.findKey(publicKey)));
    if (!key) continue;
    await card.storeCertificate(key, der);
    return { key: key.id, der };
  }
  throw new UserError(
    "The certificate matches no key on this card. Import it on the card that made its request, or import a PKCS#12 file, which holds the key too.",
  );
}

/** Certifies a key for logon. The CA's own key signs this once, and is never stored. */
export async function certifyForTest(card: CardEditor, key: CardKey, upn: string): Promise<void> {
  const keys = await webcrypto.subtle.generateKey(TEST_CA_KEY, false, ["sign", "verify"]);
  const notBefore = new Date(Date.now() - DAY);
  const terms = { signingAlgorithm: TEST_CA_KEY, notBefore, notAfter: new Date(Date.now() + TEST_VALID_DAYS * DAY) };
  const named = (name: string) =>
    nameOf([
      ["O", TEST_ORGANISATION],
      ["CN", name],
    ]);
  const ca = await x509.X509CertificateGenerator.createSelfSigned(
    {
      ...terms,
      name: named(`Cardbridge Test CA ${toHex(randomBytes(4))}`),
      keys,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey, false, webcrypto),
      ],
    },
    webcrypto,
  );
  const publicKey = new x509.PublicKey(spkiOf(key.publicKey));
  const certificate = await x509.X509CertificateGenerator.create(
    {
      ...terms,
      subject: named(upn.slice(0, Math.min(64, upn.indexOf("@")))),
      issuer: ca.subjectName,
      publicKey,
      signingKey: keys.privateKey,
      extensions: [
        new x509.BasicConstraintsExtension(false),
        ...logonExtensions(key.publicKey, upn),
        await x509.SubjectKeyIdentifierExtension.create(publicKey, false, webcrypto),
        await x509.AuthorityKeyIdentifierExtension.create(keys.publicKey, false, webcrypto),
      ],
    },
    webcrypto,
  );
  await card.storeTestCa(new Uint8Array(ca.rawData));
  await card.storeCertificate(key, new Uint8Array(certificate.rawData));
}
