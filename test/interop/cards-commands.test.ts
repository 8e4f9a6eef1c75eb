// What the `card` commands write, read by OpenSC, Yubico's tool and OpenSSL.
import { spawn } from "node:child_process";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { openCards, request } from "../electron/cards/manager-bench";
import { useCommand } from "../lab/fixtures";
import { READERS } from "../lab/lab";
import { labSource } from "../lab/place";
import { buildCommand } from "../lab/relay-command";
import { useSwtpm } from "../lab/swtpm";
import { endChild, waitFor } from "../lab/wait";
import { cardRig, PIN } from "./cards-commands-rig";

const ADMIN_KEY = "a1b2c3d4e5f60718".repeat(3);

beforeAll(buildCommand);

test("OpenSC uses a GIDS card's requested and imported keys, and each adds keys after the other", async () => {
  const { card, tool, serve, issue, identity, openssl, read, expectSigns } = cardRig();
  await card("create /name Desk /generate /puk DEFAULT --pcsc none");
  await card("request Desk --subject CN=Desk,O=Example --upn desk@example.test --out desk.csr");
  expect(openssl("req -in desk.csr -noout -text")).toMatch(/Smartcard ?Login.*UPN::?desk@example.test/is);
  issue("desk");
  await card("import --name Desk -", {}, read("desk.crt"));

  await serve();
  await tool(`pkcs11-tool --keypairgen --key-type rsa:2048 --label theirs --login --pin ${PIN}`);
  identity("old");
  openssl("pkcs12 -export -legacy -in old.crt -inkey old.key -certfile ca.crt -out old.pfx -passout pass:word");
  expect(await card("import Desk old.pfx", { CARDBRIDGE_PASSWORD: "word" })).toContain("Key 83");
  expect((await tool("pkcs15-tool --list-keys")).match(/Private RSA Key/g)).toHaveLength(3);
  expect(await tool("pkcs15-tool --read-certificate 00")).toBe(read("desk.crt").toString());
  await expectSigns("desk", "00");

  await card("unblock Desk", { CARDBRIDGE_PUK: "12345678", CARDBRIDGE_NEW_PIN: "other-pin" });
  await expectSigns("old", "02", { pin: "other-pin" });
});

test("Yubico's tool and OpenSC use a PIV card that the PIN alone administers, and the reverse", async () => {
  const { card, tool, serve, issue, identity, openssl, read, expectSigns } = cardRig();
  await card("create --name Key --type piv --generate");
  await card("request Key --subject Signer --algorithm p384 --slot 9c --out signer.csr");
  issue("signer");
  openssl("crl2pkcs7 -nocrl -certfile ca.crt -certfile signer.crt -outform DER -out chain.p7b");
  expect(await card("import Key chain.p7b")).toContain("Key 9C");
  identity("logon");
  openssl("pkcs12 -export -in logon.crt -inkey logon.key -out logon.p12 -passout pass:");
  await card("import Key logon.p12");
  await card("change-pin Key", { CARDBRIDGE_NEW_PIN: "654321" });

  await serve();
  const yubico = "yubico-piv-tool -r Cardbridge";
  expect(await tool(`${yubico} -a read-certificate -s 9c`)).toBe(read("signer.crt").toString());
  await tool(`${yubico} -a verify-pin -P 654321 -a test-signature -s 9c -i signer.crt`);
  await expectSigns("logon", "01", { pin: "654321" });

  const kept = await tool(`${yubico} -a verify-pin -P 654321 -a read-object --id 0x5fc109`);
  const [, adminKey] = /^881a8918([0-9a-f]{48})$/m.exec(kept);
  await tool(`${yubico} --key=${adminKey} -a import-certificate -s 9d -i ca.crt`);
  const { certificates } = JSON.parse(await card("certificates Key --json"));
  expect(certificates.map(({ key, certificate }) => `${key} ${certificate.subject}`)).toEqual([
    "9A CN=logon",
    "9C CN=Signer",
    "9D CN=Issuer",
  ]);
});

test("a test logon card in a TPM has a certificate that its CA vouches for, and an attestation", async () => {
  const { card, tool, write, openssl } = cardRig();
  const { path } = await useSwtpm();
  await card(`test-logon --name Test --upn ann@example.test --test-ca test-ca.crt --tpm ${path}`);
  write("ann.crt", await card("certificates Test --pem"));
  expect(openssl("verify -x509_strict -purpose sslclient -CAfile test-ca.crt ann.crt")).toContain("OK");
  expect(openssl("x509 -in ann.crt -noout -text")).toMatch(/tests only.*Smartcard ?Login.*UPN::?ann@example.test/is);

  await card("attestation-ca ca.crt ca.key");
  const made = JSON.parse(await card(`create /name Proved /generate /attestation AIK_AND_CERT --tpm ${path} --json`));
  expect(made).toMatchObject({ keyStore: "tpm", attestation: "aik-and-certificate" });
  await card(`request --instance ${made.instanceId} --subject Proved`);
  const { checks } = JSON.parse(await card("attestation Proved --out proof --json"));
  expect(checks.length).toBeGreaterThan(2);
  for (const { command, prints } of checks) expect(await tool("sh -c", `cd proof && ${command}`)).toContain(prints);
});

test("cards are listed, removed, inserted and destroyed, and each refusal says why", async () => {
  const { card, tryCard } = cardRig();
  const refusal = async (line, env) => {
    const { status, stderr } = await tryCard(line, env);
    return `${status} ${stderr}`;
  };
  const listed = async () => JSON.parse(await card("list --json")).cards;
  const policy = "/pinpolicy minlen 6 digits REQUIRED uppercase DISALLOWED";
  await card(`create /NAME One ${policy} /generate /quiet`, { CARDBRIDGE_ADMIN_KEY: ADMIN_KEY });
  await card("remove One");
  const [one] = await listed();
  expect(one).toMatchObject({ type: "gids", inserted: false, pukTriesLeft: null, pinPolicy: { minLength: 6 } });

  const refusals = await Promise.all([
    refusal("certificates One"),
    refusal("create --name Two --pin 24681357"),
    refusal("create --name Two", { CARDBRIDGE_PIN: "" }),
    refusal("create --name Two --attestation AIK_ONLY"),
    refusal("list", { CARDBRIDGE_PASSPHRASE: "not it" }),
    refusal("destroy"),
  ]);
  expect(refusals).toEqual(
    [
      /^1 .*Insert one/,
      /^2 --pin takes [^\d]*$/,
      /^1 CARDBRIDGE_PIN/,
      /^1 .*needs a TPM/,
      /^1 .*passphrase/,
      /^2 Name/,
    ].map((words) => expect.stringMatching(words)),
  );

  await card(`insert /instance ${one.instanceId}`);
  await card("unblock One", { CARDBRIDGE_ADMIN_KEY: ADMIN_KEY });
  await card(`destroy /instance ${one.instanceId.toLowerCase()}`);
  expect(await listed()).toEqual([]);
});

test("at a terminal, destroy asks first, and spares a card that took the instance id meanwhile", async () => {
  const { attempt, home, vault } = cardRig();
  const { cards } = await openCards({ folder: home, passphrase: vault.CARDBRIDGE_PASSPHRASE });
  const { instanceId } = await cards.create(request({ name: "One" }));
  const command = `${process.execPath} ${labSource("../../dist/cardbridge.cjs")} card destroy One`;
  const answer = (text) => attempt("script", ["-qec", command, "/dev/null"], {}, text);
  expect(await answer("n\n")).toMatchObject({ status: 1, stdout: expect.stringContaining("Nothing was destroyed") });

  const asking = spawn("script", ["-qec", command, "/dev/null"], { env: { ...process.env, ...vault } });
  onTestFinished(() => endChild(asking, "SIGTERM"));
  let shown = "";
  asking.stdout.on("data", (text) => (shown += text));
  await waitFor("the question", () => shown.includes("for good?"));
  await cards.destroy(instanceId);
  await cards.create(request({ name: "One" }));
  asking.stdin.end("y\n");
  await waitFor("the refusal", () => shown.includes("is now another card"));

  expect(await answer("y\n")).toMatchObject({ status: 0, stdout: expect.stringContaining("Destroyed ROOT") });
});

test("a running command gives a card its faults, and a card in vpcd is read as any reader's", async () => {
  const { card, tool, serve, home, vault, attempt } = cardRig();
  await card("test-logon --name Test --upn ann@example.test --type piv");
  await serve("--fault", "Test:atr=3B:80:80:01:01");
  expect(await tool("opensc-tool --atr")).toContain("3b:80:80:01:01");

  // It must outlast an empty reader, when it has no connection to vpcd.
  await card("remove Test");
  await useCommand(["card", "vpcd", "Test"], { home, env: vault, traced: false }).ready();
  await card("insert Test");
  const args = [labSource("../../dist/cardbridge.cjs"), "card", "certificates", "--reader", READERS[0]];
  const system = { PCSCLITE_CSOCK_NAME: undefined, CARDBRIDGE_HOME: `${home}/other` };
  const shown = async () => (await attempt(process.execPath, args, system)).stdout;
  await expect.poll(shown, { timeout: 30_000 }).toContain("ann@example.test");
});
