// RFC 7292. Node's OpenSSL has no call for it, and no RC2, which Windows' older exports use.
import { createPrivateKey } from "node:crypto";
import forge from "node-forge";
import { messageOf, UserError } from "../../../shared/errors";
import { type Found, PasswordNeeded } from "./import-file";

const { asn1, pkcs12, pki } = forge;
type Asn1 = forge.asn1.Asn1;

const toDer = (value: Asn1) => Buffer.from(asn1.toDer(value).getBytes(), "binary");
const isWrongPassword = (error: unknown) => /password|decrypt/i.test(messageOf(error));

/** The library gives an RSA certificate back in pieces, and would guess at the signature's parameters. */
function certificateOf({ cert, asn1: whole }: forge.pkcs12.Bag): Uint8Array {
  if (!cert) return toDer(whole);
  const rebuilt = pki.certificateToAsn1(cert);
  const algorithm = (cert.tbsCertificate.value as Asn1[]).find(
    ({ tagClass, type }) => tagClass === asn1.Class.UNIVERSAL && type === asn1.Type.SEQUENCE,
  );
  if (algorithm) (rebuilt.value as Asn1[])[1] = algorithm;
  return toDer(rebuilt);
}

function open(bytes: Uint8Array, password: string): forge.pkcs12.Pkcs12Pfx {
  const parse = () => asn1.fromDer(Buffer.from(bytes).toString("binary"), false);
  try {
    return pkcs12.pkcs12FromAsn1(parse(), false, password);
  } catch (error) {
    const macFailed = /MAC could not/.test(messageOf(error));
    // Windows writes "no password" without the terminator that an empty one has.
    if (macFailed && password === "") return pkcs12.pkcs12FromAsn1(parse(), false, undefined);
    const utf8 = Buffer.from(password).toString("binary");
    if (/MAC/.test(messageOf(error)) || utf8 === password) throw error;
    // The MAC, which has passed, takes the password in UTF-16; AES takes it in UTF-8, and the library knows one form.
    const withoutMac = parse();
    (withoutMac.value as Asn1[]).splice(2);
    return pkcs12.pkcs12FromAsn1(withoutMac, false, utf8);
  }
}

export function readPkcs12(bytes: Uint8Array, password: string): Found {
  try {
    const bags = open(bytes, password).safeContents.flatMap(({ safeBags }) => safeBags);
    const keys = bags
      .filter(({ type }) => type !== pki.oids.certBag)
      .map(({ key, asn1: whole }) => (key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(key)) : whole))
      .map((info) => createPrivateKey({ key: toDer(info), format: "der", type: "pkcs8" }));
    return { keys, certificates: bags.filter(({ type }) => type === pki.oids.certBag).map(certificateOf) };
  } catch (error) {
    if (/unsupported|only|maximum/i.test(messageOf(error)))
      throw new UserError("The PKCS#12 file is protected in a way that cannot be read. Export it with AES or 3DES.");
    if (isWrongPassword(error)) throw new PasswordNeeded(password);
    throw new UserError("The file is damaged, or is neither a certificate nor PKCS#12. Export it again.");
  }
}
