// OpenSC on the GIDS card. gids-tool and pkcs11-tool can exit 0 when they fail, so their output is checked.
import { createPrivateKey } from "node:crypto";
import { expect, test } from "vitest";
import { GIDS } from "../../electron/cards/gids/applet";
import { ADMIN_KEY, bytes, PIN, PUK } from "../electron/cards/edge-bench";
import { middleware } from "../electron/cards/edge-middleware";

const MESSAGE = "A message for the card alone.";
const LOGIN = `pkcs11-tool --login --pin ${PIN}`;
const OTHER_KEY = "A1B2C3D4E5F607180F1E2D3C4B5A69781357924680ACEBDF";

async function expectSigns({ run, write }, login = LOGIN, id = "00") {
  write("message", MESSAGE);
  await run(`${login} --sign --id ${id} -m SHA256-RSA-PKCS -i message -o signature`);
  expect(await run("openssl dgst -sha256 -verify public.der -signature signature message")).toContain("Verified OK");
}

async function expectDecrypts({ run, read }) {
  await run("openssl pkeyutl -encrypt -pubin -inkey public.der -in message -out cryptogram");
  await run(`${LOGIN} --decrypt --id 00 -m RSA-PKCS -i cryptogram -o plain`);
  expect(read("plain").toString()).toBe(MESSAGE);
}

async function makeKey({ run }, login = LOGIN, bits = 2048) {
  expect(await run(`${login} --keypairgen --key-type rsa:${bits} --id 00 --label first`)).toContain(
    "Key pair generated",
  );
  await run("pkcs11-tool --read-object --type pubkey --id 00 -o public.der");
}

async function block({ attempt, facts }) {
  for (const left of [2, 1, 0]) {
    expect((await attempt("pkcs11-tool --login --pin 00000000 -O")).output).toMatch(/CKR_PIN_(INCORRECT|LOCKED)/);
    expect(facts().pinTriesLeft).toBe(left);
  }
  expect((await attempt(`${LOGIN} -O`)).output).toContain("CKR_PIN_LOCKED");
}

test("gids-tool initialises a blank card, which then takes the new PIN and admin key", async () => {
  const card = await middleware(GIDS, { generate: false, puk: null });
  const { run, attempt, facts } = card;
  const initialize = `gids-tool --initialize --pin 556677 --admin-key ${OTHER_KEY} --serial-number ${"AB".repeat(16)}`;
  expect(facts().initialized).toBe(false);
  expect(await run(initialize)).not.toMatch(/fail/i);
  expect(facts().initialized).toBe(true);
  expect(await run("opensc-tool --serial")).toContain("AB AB AB AB");
  expect((await attempt(initialize)).output).toContain("failed");

  await makeKey(card, "pkcs11-tool --login --pin 556677", 1024);
  expect((await attempt(`gids-tool --unblock --admin-key ${ADMIN_KEY} --pin ${PIN}`)).output).toContain("failed");
  expect(await run(`gids-tool --unblock --admin-key ${OTHER_KEY} --pin ${PIN}`)).toContain("done successfully");
  await expectSigns(card);
  card.expectMasked("556677", PIN, bytes(OTHER_KEY));
});

test("a generated card has the files that gids-tool would make", async () => {
  const [blank, generated] = [await middleware(GIDS, { generate: false }), await middleware(GIDS)];
  await blank.run(`gids-tool --initialize --pin ${PIN} --admin-key ${ADMIN_KEY} --serial-number ${"AB".repeat(16)}`);
  const files = ["A000", "A010", "A011", "A012", "A013", "A014", "B080"].map((id) => `-s 00A4000402${id}00`);
  const dump = `opensc-tool ${files.join(" ")} -s 00CBA000025C0000 -s 00CBA010025C0000 -s 00CBA012035C015C00`;
  const expected = await blank.run(dump);
  expect(expected.match(/SW1=0x90/g)).toHaveLength(10);
  expect(await generated.run(dump)).toBe(expected);
});

test("a key is made, signs and decrypts, also after an unblock and a restart", async () => {
  const card = await middleware(GIDS, { puk: null });
  await makeKey(card);
  expect(card.facts().keys).toMatchObject([{ id: "81", imported: false, key: { algorithm: "rsa2048" } }]);
  await expectSigns(card);
  await expectDecrypts(card);
  await block(card);
  card.restart();
  expect(
    await card.run(`gids-tool --change-admin-key --admin-key ${ADMIN_KEY} --new-admin-key ${OTHER_KEY}`),
  ).not.toMatch(/fail/);
  expect(await card.run(`gids-tool --unblock --admin-key ${OTHER_KEY} --pin 11223344`)).toContain("done successfully");
  card.restart();
  await expectSigns(card, "pkcs11-tool --login --pin 11223344");
  card.expectMasked(PIN, "11223344", MESSAGE, bytes(OTHER_KEY));
});

test("the PUK unblocks, and the PIN is changed", async () => {
  const card = await middleware(GIDS);
  await block(card);
  await card.run(`pkcs15-tool --unblock-pin --puk ${PUK} --new-pin 11223344`);
  expect(await card.run("pkcs11-tool --change-pin --pin 11223344 --new-pin 998877")).toContain("successfully changed");
  expect(await card.run("pkcs15-tool --list-pins")).toMatch(/Tries left\s*: 3/);
  await card.run("pkcs15-tool --verify-pin --pin 998877");
  card.expectMasked(PUK, "11223344", "998877");
});

test("pkcs15-init makes a signature key, imports a key with its certificate, and deletes", async () => {
  const card = await middleware(GIDS);
  const { run, read, facts } = card;
  const init = `pkcs15-init --auth-id 80 --verify-pin --pin ${PIN}`;
  await run(`${init} --generate-key rsa/1024 --key-usage sign --id 00`);
  await run("pkcs11-tool --read-object --type pubkey --id 00 -o public.der");
  await expectSigns(card);

  await run("openssl req -x509 -newkey rsa:3072 -nodes -subj /CN=Imported -keyout key.pem -out certificate.pem");
  await run("openssl pkcs12 -export -inkey key.pem -in certificate.pem -passout pass:secret -out both.p12");
  await run(`${init} --store-private-key both.p12 --format pkcs12 --passphrase secret --key-usage sign,decrypt`);
  expect(facts().keys[1]).toMatchObject({ id: "82", imported: true, key: { algorithm: "rsa3072" } });
  expect(await run("pkcs15-tool --read-certificate 01")).toContain(read("certificate.pem").toString());
  await run("openssl pkey -in key.pem -pubout -outform DER -out public.der");
  await expectSigns(card, LOGIN, "01");
  const { p } = createPrivateKey(read("key.pem")).export({ format: "jwk" });
  card.expectMasked(Buffer.from(p, "base64url").subarray(0, 8));

  await run(`${LOGIN} --delete-object --type privkey --id 00`);
  expect(facts().keys.map(({ id }) => id)).toEqual(["82"]);
});

test("it works over T=0", async () => {
  const card = await middleware(GIDS, { atr: bytes("3B0D80FBA000000397425446590401") });
  await makeKey(card);
  await expectSigns(card);
  await expectDecrypts(card);
});
