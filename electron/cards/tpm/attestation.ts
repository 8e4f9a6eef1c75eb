import { z } from "zod";
import type { AttestationExport } from "../../../shared/cards/card";
import { publicKeyOf } from "../keys/algorithms";
import { StoredKey } from "../keys/key-store";
import { type AttestationCa, issueAikCertificate } from "./attestation-ca";
import { digestOf, TpmReader } from "./structures";
import type { TpmKeyStore } from "./tpm-key-store";

/** A card's own attestation identity key. Certificates are in PEM. */
export const Aik = z.object({
  key: StoredKey,
  certified: z.object({ certificate: z.string(), issuer: z.string() }).nullable(),
});
export type Aik = z.infer<typeof Aik>;

export async function makeAik(store: TpmKeyStore, ca: AttestationCa | null): Promise<Aik> {
  const key = await store.makeAik();
  return { key, certified: ca && { certificate: await issueAikCertificate(ca, key), issuer: ca.certificate } };
}

const pemOf = (key: StoredKey) => publicKeyOf(key).export({ type: "spki", format: "pem" });

/** Where the SHA-256 of the key's public area lies in a TPMS_ATTEST: in TPMS_CERTIFY_INFO's name, after its algorithm. */
function digestOffset(attest: Uint8Array): number {
  const reader = new TpmReader(attest).skip(6);
  reader.sized();
  reader.sized();
  const [clockInfo, firmwareVersion] = [17, 8];
  return reader.skip(clockInfo + firmwareVersion + 4).offset;
}

/** A fresh statement for each key. With none, the AIK speaks of itself. */
export async function exportAttestation(
  store: TpmKeyStore,
  aik: Aik,
  keys: { id: string; key: StoredKey }[],
): Promise<AttestationExport> {
  const { files, checks }: AttestationExport = { files: [], checks: [] };
  const add = (name: string, content: string | Uint8Array) =>
    files.push({ name, content: Buffer.from(content).toString("base64") });

  const aikPem = pemOf(aik.key);
  add("aik.pem", aikPem);
  if (aik.certified) {
    add("aik.crt", aik.certified.certificate);
    add("ca.crt", aik.certified.issuer);
    checks.push(
      {
        purpose: "The CA issued the AIK's certificate. Use your own copy of the CA's.",
        command: "openssl verify -partial_chain -CAfile ca.crt aik.crt",
        prints: "aik.crt: OK",
      },
      {
        purpose: "The certificate is this AIK's: it holds what aik.pem does.",
        command: "openssl x509 -in aik.crt -noout -pubkey",
        prints: aikPem.toString().trim(),
      },
    );
  }
  const subjects = keys.map(({ id, key }) => ({ stem: `key-${id}`, key }));
  for (const { stem, key } of subjects.length > 0 ? subjects : [{ stem: "aik", key: aik.key }]) {
    const { publicArea, attest, signature } = await store.certify(key, aik.key);
    if (key !== aik.key) add(`${stem}.pem`, pemOf(key));
    add(`${stem}.public`, publicArea);
    add(`${stem}.attest`, attest);
    add(`${stem}.sig`, signature);
    checks.push(
      {
        purpose: `The AIK signed the statement in ${stem}.attest.`,
        command: `openssl dgst -sha256 -verify aik.pem -signature ${stem}.sig ${stem}.attest`,
        prints: "Verified OK",
      },
      {
        purpose: `The statement is of this key: it holds this digest at byte ${digestOffset(attest)}.`,
        command: `openssl dgst -sha256 -r ${stem}.public`,
        prints: `${digestOf(publicArea).toString("hex")} *${stem}.public`,
      },
    );
  }
  return { files, checks };
}
