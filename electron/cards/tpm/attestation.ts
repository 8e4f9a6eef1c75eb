import * as z from "zod";
import type { AttestationExport } from "../../../shared/cards/card";
import { numberOf, publicKeyOf, SHAPES } from "../keys/algorithms";
import { StoredKey } from "../keys/key-store";
import { type AttestationCa, issueAikCertificate } from "./attestation-ca";
import { digestOf } from "./structures";
import type { Statement, TpmKeyStore } from "./tpm-key-store";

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

/** A command that finds `part` both in what `source` prints and in `file`. */
function comparison(source: string, printed: Uint8Array, file: string, content: Uint8Array, part: Uint8Array): string {
  const offsets = [printed, content].map((bytes) => Buffer.from(bytes).lastIndexOf(part));
  return `${source} | cmp -n ${part.length} -i ${offsets.join(":")} - ${file}`;
}

const same = (purpose: string, ...commands: string[]) => ({
  purpose,
  command: [...commands, "echo OK"].join(" && "),
  prints: "OK",
});

function checksOf(stem: string, key: StoredKey, { publicArea, attest }: Statement): AttestationExport["checks"] {
  const digest = digestOf(publicArea);
  const spki = Buffer.from(key.publicKey, "base64");
  const numbers = SHAPES[key.algorithm].kind === "rsa" ? (["n"] as const) : (["x", "y"] as const);
  return [
    {
      purpose: `The AIK signed the statement in ${stem}.attest.`,
      command: `openssl dgst -sha256 -verify aik.pem -signature ${stem}.sig ${stem}.attest`,
      prints: "Verified OK",
    },
    same(
      `The statement is of the TPM object in ${stem}.public.`,
      comparison(`openssl dgst -sha256 -binary ${stem}.public`, digest, `${stem}.attest`, attest, digest),
    ),
    same(
      `That object is the key in ${stem}.pem.`,
      ...numbers.map((name) => {
        const source = `openssl pkey -pubin -in ${stem}.pem -outform DER`;
        return comparison(source, spki, `${stem}.public`, publicArea, numberOf(publicKeyOf(key), name));
      }),
    ),
  ];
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

  add("aik.pem", pemOf(aik.key));
  if (aik.certified) {
    add("aik.crt", aik.certified.certificate);
    add("ca.crt", aik.certified.issuer);
    checks.push(
      {
        purpose: "The CA issued the AIK's certificate. Use your own copy of the CA's.",
        command: "openssl verify -partial_chain -CAfile ca.crt aik.crt",
        prints: "aik.crt: OK",
      },
      same("The certificate is this AIK's.", "openssl x509 -in aik.crt -noout -pubkey | cmp - aik.pem"),
    );
  }
  const subjects = keys.map(({ id, key }) => ({ stem: `key-${id}`, key }));
  for (const { stem, key } of subjects.length > 0 ? subjects : [{ stem: "aik", key: aik.key }]) {
    const statement = await store.certify(key, aik.key);
    if (key !== aik.key) add(`${stem}.pem`, pemOf(key));
    add(`${stem}.public`, statement.publicArea);
    add(`${stem}.attest`, statement.attest);
    add(`${stem}.sig`, statement.signature);
    checks.push(...checksOf(stem, key, statement));
  }
  return { files, checks };
}
