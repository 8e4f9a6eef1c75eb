// A virtual card across a real RDP connection: `connect` lends it, and `host` offers it to OpenSC.
import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { useCommand, useHost } from "../lab/fixtures";
import { ACCOUNT, waitFor } from "../lab/lab";
import { labSource } from "../lab/place";
import { buildCommand } from "../lab/relay-command";
import { cardRig, PIN } from "./cards-commands-rig";

const [PUK, NEW_PIN] = ["58203947", "91827364"];
const ADMIN_KEY = "6f1e2d3c4b5a69788796a5b4c3d2e1f0123456789abcdef1";
const PLAINTEXT = "the plain text of a letter";

beforeAll(buildCommand);

/** The text, and whatever is in it as hex or base64 at any alignment. */
function readings(text) {
  const runs = (pattern) => text.match(pattern) ?? [];
  const hex = runs(/(?:[0-9a-f]{2}[ :]?){4,}/gi).map((run) => run.replace(/[ :]/g, ""));
  return Buffer.concat([
    Buffer.from(text),
    ...hex.flatMap((run) => [0, 1].map((skip) => Buffer.from(run.slice(skip), "hex"))),
    ...runs(/[\w+/-]{8,}/g).flatMap((run) => [0, 1, 2, 3].map((skip) => Buffer.from(run.slice(skip), "base64"))),
  ]);
}

test.each([
  { type: "gids", id: "00", aid: "A00000039742544659" },
  { type: "piv", id: "03", aid: "A000000308" },
])("pkcs11-tool signs and decrypts with a $type card, and neither trace holds a secret", async ({ type, id, aid }) => {
  const { card, tool, attempt, identity, openssl, read, write, expectSigns, home, socket, vault } = cardRig();
  const secrets = { CARDBRIDGE_PUK: PUK, CARDBRIDGE_ADMIN_KEY: ADMIN_KEY };
  await card(`create --name Far --type ${type} --generate`, secrets);
  identity("far");

  const host = await useHost(["--pcsc-socket", socket]);
  const options = ["--user", ACCOUNT.user, "--trust", host.fingerprint, "--pcsc", "none"];
  const connect = useCommand(["connect", host.address, ...options], { home, env: vault });
  await waitFor("the card at the host", () => /Virtual Smart Card 0 .*ATR/.test(host.output()));

  // The private key crosses the connection too.
  const yubico = `yubico-piv-tool -r Cardbridge --key=${ADMIN_KEY} -s 9d`;
  if (type === "piv") {
    await tool(`${yubico} -a import-key -i far.key`);
    await tool(`${yubico} -a import-certificate -i far.crt`);
  } else {
    await tool(
      `pkcs15-init --store-private-key far.key --auth-id 80 --key-usage sign,decrypt --verify-pin --pin ${PIN}`,
    );
    await card("import Far far.crt");
  }
  await expectSigns("far", id);

  await tool(`pkcs15-tool --unblock-pin --auth-id ${type === "piv" ? "01" : "80"} --puk ${PUK} --new-pin ${NEW_PIN}`);
  write("letter", PLAINTEXT);
  openssl("pkeyutl -encrypt -certin -inkey far.crt -in letter -out sealed");
  await tool(`pkcs11-tool --decrypt --id ${id} -m RSA-PKCS --pin ${NEW_PIN} -i sealed -o opened`);
  expect(read("opened").toString()).toBe(PLAINTEXT);

  const { p, q, d } = createPrivateKey(read("far.key")).export({ format: "jwk" });
  const hidden = [
    ...[PIN, PUK, NEW_PIN, PLAINTEXT, ADMIN_KEY].flatMap((text) => [Buffer.from(text), Buffer.from(text, "utf16le")]),
    Buffer.from(ADMIN_KEY, "hex"),
    // In pieces, since chaining cuts a key anywhere.
    ...[p, q, d].flatMap((part) => [0, 48, 96].map((at) => Buffer.from(part, "base64url").subarray(at, at + 16))),
  ];
  for (const end of [connect, host]) {
    expect(await end.stop()).toBe(0);
    const decode = [labSource("../../dist/cardbridge.cjs"), "decode", end.tracePath, "--fields"];
    const { stdout: decoded } = await attempt(process.execPath, decode);
    expect(decoded).toContain("VERIFY");
    const trace = readings(readFileSync(end.tracePath, "utf8"));
    // What is public can be found, so the search works.
    expect(trace.includes(Buffer.from(aid, "hex"))).toBe(true);
    const shown = Buffer.concat([trace, readings(decoded + end.output())]);
    expect(hidden.filter((secret) => shown.includes(secret))).toEqual([]);
  }
});
