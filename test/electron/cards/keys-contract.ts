// What every key store must do. OpenSSL, through node:crypto, is the peer.
import { constants, createECDH, createHash, generateKeyPairSync, publicEncrypt, verify } from "node:crypto";
import { expect, test } from "vitest";
import { publicKeyOf, SHAPES } from "../../../electron/cards/keys/algorithms";

const MESSAGE = Buffer.from("A message");

async function expectWorks(store, key) {
  const [shape, publicKey] = [SHAPES[key.algorithm], publicKeyOf(key)];
  if (shape.kind === "rsa") {
    const block = Buffer.concat([Buffer.alloc(shape.bits / 8 - MESSAGE.length), MESSAGE]);
    const cryptogram = publicEncrypt({ key: publicKey, padding: constants.RSA_NO_PADDING }, block);
    expect(Buffer.from(await store.rsa(key, cryptogram))).toEqual(block);
    return;
  }
  for (const hash of ["sha1", "sha256", "sha384", "sha512"]) {
    const signature = await store.ecdsa(key, createHash(hash).update(MESSAGE).digest());
    expect(verify(hash, MESSAGE, publicKey, signature), hash).toBe(true);
  }
  const peer = createECDH(shape.curve);
  const point = peer.generateKeys();
  const expected = peer.computeSecret(Buffer.from(key.publicKey, "base64").subarray(-point.length));
  expect(Buffer.from(await store.ecdh(key, point))).toEqual(expected);
}

export function keyStoreContract(openStore) {
  test.each(["rsa1024", "rsa2048", "rsa3072", "p256", "p384"])("a new %s key works", async (algorithm) => {
    const store = await openStore();
    await expectWorks(store, await store.generate(algorithm));
  });

  test.each([
    ["rsa2048", "rsa", { modulusLength: 2048 }],
    ["p256", "ec", { namedCurve: "P-256" }],
    ["p384", "ec", { namedCurve: "P-384" }],
  ])("an imported %s key works", async (algorithm, type, options) => {
    const store = await openStore();
    const { privateKey, publicKey } = generateKeyPairSync(type, options);
    const key = await store.import(privateKey);
    expect(key.algorithm).toBe(algorithm);
    expect(publicKeyOf(key).equals(publicKey)).toBe(true);
    await expectWorks(store, key);
  });

  test("input that does not suit the key is refused", async () => {
    const store = await openStore();
    const [rsa, ec] = [await store.generate("rsa1024"), await store.generate("p256")];
    const offCurve = Buffer.concat([Buffer.of(4), Buffer.alloc(64, 1)]);
    for (const attempt of [
      () => store.rsa(rsa, Buffer.alloc(127)),
      () => store.rsa(rsa, Buffer.alloc(128, 0xff)),
      () => store.rsa(ec, Buffer.alloc(32)),
      () => store.ecdsa(rsa, Buffer.alloc(32)),
      () => store.ecdsa(ec, Buffer.alloc(0)),
      () => store.ecdh(ec, offCurve),
      () => store.ecdh(ec, createECDH("prime256v1").generateKeys(null, "compressed")),
    ]) {
      await expect(attempt()).rejects.toMatchObject({ kind: "bad-input" });
    }
    await expect(store.import(generateKeyPairSync("ed25519").privateKey)).rejects.toMatchObject({
      kind: "unsupported",
    });
  });
}
