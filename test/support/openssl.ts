import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const hasOpenssl = spawnSync("openssl", ["version"]).stdout?.includes("OpenSSL 3") === true;

const EC = "ec -pkeyopt ec_paramgen_curve:";

/** OpenSSL as a CA, and as the maker of the files that people import. */
export function opensslIn(folder) {
  const path = (name) => join(folder, name);
  /** `line` is split at its spaces. */
  const openssl = (line, ...more) =>
    execFileSync("openssl", [...line.split(" "), ...more], { cwd: folder, stdio: "pipe" }).toString();
  openssl(`req -x509 -newkey ${EC}P-256 -nodes -keyout ca.key -out ca.crt -subj /CN=Issuer -days 2`);
  return {
    openssl,
    path,
    read: (name) => readFileSync(path(name)),
    write: (name, content) => writeFileSync(path(name), content),
    /** Checks the request's signature, and makes NAME.crt of NAME.csr. */
    issue: (name) =>
      openssl(`x509 -req -in ${name}.csr -CA ca.crt -CAkey ca.key -copy_extensions copy -days 1 -out ${name}.crt`),
    /** NAME.key and NAME.crt, for `rsa:2048` or a curve. */
    identity(name, kind = "rsa:2048") {
      const key = kind.startsWith("P-") ? EC + kind : kind;
      const terms = `-subj /CN=${name} -days 1 -addext keyUsage=digitalSignature,keyEncipherment`;
      openssl(`req -x509 -newkey ${key} -nodes -keyout ${name}.key -out ${name}.crt ${terms}`);
    },
  };
}
