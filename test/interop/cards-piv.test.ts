// yubico-piv-tool and OpenSC on the PIV card. pkcs11-tool --test exits 0 when it fails, so its output is checked.
import { createPrivateKey } from "node:crypto";
import { expect, test } from "vitest";
import { PIV } from "../../electron/cards/piv/applet";
import { ADMIN_KEY, bytes, PIN, PUK } from "../electron/cards/edge-bench";
import { middleware } from "../electron/cards/edge-middleware";

const MESSAGE = "A message for the card alone.";
const TOOL = "yubico-piv-tool -r Cardbridge";
const ADMIN = `${TOOL} --key=${ADMIN_KEY}`;
const LOGIN = `pkcs11-tool --login --pin ${PIN}`;
const IDS = { "9a": "01", "9c": "02", "9d": "03", "9e": "04" };

/** OpenSC shows a key only once it has a certificate. */
async function certify({ run }, slot) {
  await run("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ca.key");
  await run(`openssl x509 -new -subj /CN=${slot} -key ca.key -force_pubkey ${slot}.pub -out ${slot}.crt`);
  expect(await run(`${ADMIN} -a import-certificate -s ${slot} -i ${slot}.crt`)).toContain("Successfully imported");
}

async function makeKey(card, slot, algorithm) {
  expect(await card.run(`${ADMIN} -a generate -s ${slot} -A ${algorithm} -o ${slot}.pub`)).toContain(
    "Successfully generated",
  );
  await certify(card, slot);
}

async function expectSigns({ run, write }, slot, mechanism, options = "") {
  write("message", MESSAGE);
  await run(`${LOGIN} --sign --id ${IDS[slot]} -m ${mechanism} --signature-format openssl -i message -o signature`);
  expect(await run(`openssl dgst -sha256 ${options}-verify ${slot}.pub -signature signature message`)).toContain(
    "Verified OK",
  );
}

async function expectToolPasses({ run }, action, slot, algorithm) {
  const output = await run(`${TOOL} -a verify-pin -P ${PIN} -a ${action} -s ${slot} -A ${algorithm} -i ${slot}.crt`);
  expect(output).toMatch(/Successful(ly performed)? (RSA|ECDSA|ECDH)/);
}

async function expectPkcs11TestPasses({ run }) {
  const output = await run(`${LOGIN} --test`);
  expect(output).toContain("No errors");
  expect(output).not.toMatch(/ERR|error:/);
  return output;
}

test("RSA keys sign and decrypt in each slot, also after a restart", async () => {
  const card = await middleware(PIV);
  for (const slot of Object.keys(IDS)) {
    await makeKey(card, slot, "RSA2048");
    await expectToolPasses(card, "test-signature", slot, "RSA2048");
  }
  await expectToolPasses(card, "test-decipher", "9d", "RSA2048");
  card.restart();
  await expectSigns(card, "9c", "SHA256-RSA-PKCS");
  await expectSigns(card, "9a", "SHA256-RSA-PKCS-PSS", "-sigopt rsa_padding_mode:pss ");
  await card.run("openssl pkeyutl -encrypt -pubin -inkey 9d.pub -in message -out cryptogram");
  await card.run(`${LOGIN} --decrypt --id 03 -m RSA-PKCS -i cryptogram -o plain`);
  expect(card.read("plain").toString()).toBe(MESSAGE);
  expect(await expectPkcs11TestPasses(card)).toContain("RSA-PKCS: OK");
  // The end of the block comes in a second response.
  card.expectMasked(PIN, MESSAGE.slice(0, 16), MESSAGE.slice(-8));
});

test.each([
  ["ECCP256", "P-256"],
  ["ECCP384", "P-384"],
])("%s keys sign and agree on a secret", async (algorithm, curve) => {
  const card = await middleware(PIV);
  const { run, read } = card;
  for (const slot of ["9c", "9d"]) await makeKey(card, slot, algorithm);
  await expectToolPasses(card, "test-signature", "9c", algorithm);
  await expectToolPasses(card, "test-decipher", "9d", algorithm);
  await expectSigns(card, "9c", "ECDSA-SHA256");
  await run(`openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:${curve} -out peer.key`);
  await run("openssl pkey -in peer.key -pubout -outform DER -out peer.der");
  await run(`${LOGIN} --derive --id 03 -m ECDH1-DERIVE -i peer.der -o ours`);
  await run("openssl pkeyutl -derive -inkey peer.key -peerkey 9d.pub -out theirs");
  expect(read("ours")).toEqual(read("theirs"));
  await expectPkcs11TestPasses(card);
  card.expectMasked(read("theirs"));
});

test.each([
  ["RSA -pkeyopt rsa_keygen_bits:2048", "SHA256-RSA-PKCS", "p"],
  ["EC -pkeyopt ec_paramgen_curve:P-384", "ECDSA-SHA256", "d"],
])("a key of %s is imported", async (algorithm, mechanism, part) => {
  const card = await middleware(PIV);
  await card.run(`openssl genpkey -algorithm ${algorithm} -out key.pem`);
  await card.run("openssl pkey -in key.pem -pubout -out 9a.pub");
  expect(await card.run(`${ADMIN} -a import-key -s 9a -i key.pem`)).toContain("Successfully imported");
  await certify(card, "9a");
  await expectSigns(card, "9a", mechanism);
  expect(card.facts().keys).toMatchObject([{ id: "9A", imported: true }]);
  card.expectMasked(Buffer.from(createPrivateKey(card.read("key.pem")).export({ format: "jwk" })[part], "base64url"));
});

test("OpenSC signs with RSA 3072 over T=0", async () => {
  const card = await middleware(PIV, { atr: bytes("3B0B80F9A00000030800001000") });
  const { run, write, read } = card;
  write("admin.key", ADMIN_KEY.match(/../g).join(":"));
  const pivTool = "env PIV_EXT_AUTH_KEY=admin.key piv-tool --admin M:9B:03";
  expect(await run(`${pivTool} -s 0047009A05AC0380010500`)).toContain("SW1=0x90");
  write("9a.pub", Buffer.from(card.facts().keys[0].key.publicKey, "base64"));
  await run("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ca.key");
  await run("openssl x509 -new -subj /CN=9a -key ca.key -force_pubkey 9a.pub -out 9a.crt");
  // piv-tool exits with the number of bytes that it wrote.
  await card.attempt(`${pivTool} --cert 9A -i 9a.crt`);
  await expectSigns(card, "9a", "SHA256-RSA-PKCS");
  expect(read("signature")).toHaveLength(384);
});

test("status shows the card's objects, which the management key can replace", async () => {
  const card = await middleware(PIV);
  const { run, attempt, read } = card;
  await makeKey(card, "9a", "ECCP256");
  const status = await run(`${TOOL} -a status`);
  expect(status).toMatch(/Version:\s+5\.0\.0\nSerial Number:\s+\d+\nCHUID:\s+3019d4e739\w+\nCCC:\s+f015a000000116\w+/);
  expect(status).toMatch(/Slot 9a:\s+Algorithm:\s+ECCP256\s+Subject DN:\s+CN=9a[\s\S]*PIN tries left:\s+3/);
  expect(await run(`${TOOL} -a read-certificate -s 9a`)).toBe(read("9a.crt").toString());

  const key = "A1B2C3D4E5F607180F1E2D3C4B5A69781357924680ACEBDF";
  expect(await run(`${ADMIN} -a set-mgm-key -n ${key}`)).toContain("Successfully set");
  expect((await attempt(`${ADMIN} -a set-chuid`)).output).toContain("Failed authentication");
  await run(`${TOOL} --key=${key} -a set-chuid -a set-ccc -a delete-certificate -s 9a`);
  const after = await run(`${TOOL} -a status`);
  expect(after).not.toContain("Slot 9a");
  for (const line of [/CHUID:.*/, /CCC:.*/]) expect(after.match(line)[0]).not.toBe(status.match(line)[0]);
  card.expectMasked(bytes(key));
});

test("the PIN and PUK are changed, blocked and unblocked", async () => {
  const card = await middleware(PIV);
  const { run, attempt, facts } = card;
  expect(await run(`${TOOL} -a change-pin -P ${PIN} -N 665544`)).toContain("Successfully changed the pin");
  expect(await run(`${TOOL} -a change-puk -P ${PUK} -N 10293847`)).toContain("Successfully changed the puk");
  for (const said of ["2 tries left", "1 tries left", "blocked"]) {
    expect((await attempt(`${TOOL} -a verify-pin -P ${PIN}`)).output).toContain(said);
  }
  card.restart();
  expect((await attempt(`${TOOL} -a verify-pin -P 665544`)).output).toContain("blocked");
  expect(await run(`${TOOL} -a unblock-pin -P 10293847 -N 7654321`)).toContain("Successfully unblocked");
  await run(`${ADMIN} -a verify-pin -P 7654321 -a pin-retries --pin-retries 5 --puk-retries 7`);
  expect(facts()).toMatchObject({ pinTriesLeft: 5, pukTriesLeft: 7 });
  expect(await run(`${TOOL} -a verify-pin -P 123456`)).toContain("Successfully verified");
  card.expectMasked(PIN, PUK, "665544", "10293847", "7654321");
});
