// The built `card` commands on a vault of their own, and real middleware at its cards.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { useCommand } from "../lab/fixtures";
import { labSource } from "../lab/place";
import { opensslIn } from "../support/openssl";
import { scratchFolder } from "../support/scratch";

export const PIN = "73914628";

export function cardRig() {
  const home = scratchFolder();
  const socket = join(home, "pcscd.comm");
  const vault = { CARDBRIDGE_HOME: home, CARDBRIDGE_PASSPHRASE: "vault words" };
  const env = { ...process.env, ...vault, CARDBRIDGE_PIN: PIN, PCSCLITE_CSOCK_NAME: socket, HOME: home };
  const files = opensslIn(home);

  function attempt(program, args, more = {}, input = "") {
    return new Promise((resolve) => {
      const done = (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr });
      const options = { env: { ...env, ...more }, cwd: home, timeout: 30_000, maxBuffer: 2 ** 26 };
      const { stdin } = execFile(program, args, options, done);
      // A quick program may have ended already.
      stdin.on("error", () => {}).end(input);
    });
  }
  async function succeed(work) {
    const { status, stdout, stderr } = await work;
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  }
  /** `line` is split at its spaces. */
  const tryCard = (line, more, input) =>
    attempt(process.execPath, [labSource("../../dist/cardbridge.cjs"), "card", ...line.split(" ")], more, input);
  const tool = (line, ...more) => succeed(attempt(line.split(" ")[0], [...line.split(" ").slice(1), ...more]));

  return {
    ...files,
    home,
    socket,
    vault,
    attempt,
    tryCard,
    tool,
    card: (line, more, input) => succeed(tryCard(line, more, input)),
    serve: (...args) => useCommand(["pcsc-socket", socket, "--pcsc", "none", ...args], { home, env: vault }).ready(),
    /** pkcs11-tool signs with the key, and OpenSSL verifies that with the certificate NAME.crt. */
    async expectSigns(name, id, { pin = PIN, ec = false } = {}) {
      files.write("text", `signed for ${name}`);
      const mechanism = ec ? "ECDSA-SHA256 --signature-format openssl" : "SHA256-RSA-PKCS";
      await tool(`pkcs11-tool --sign --id ${id} -m ${mechanism} --pin ${pin} -i text -o signature`);
      files.openssl(`x509 -in ${name}.crt -noout -pubkey -out ${name}.pub`);
      expect(files.openssl(`dgst -sha256 -verify ${name}.pub -signature signature text`)).toContain("Verified OK");
    },
  };
}
