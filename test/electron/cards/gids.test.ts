// Status words and encodings are those of GIDS 2.0.
import { constants, createHash, generateKeyPairSync, publicDecrypt, publicEncrypt, verify } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GIDS } from "../../../electron/cards/gids/applet";
import { toHex } from "../../../shared/bytes";
import {
  bench,
  bytes,
  DIGITS_ONLY,
  gidsAdmin,
  gidsKey,
  gidsKeyFile,
  inside,
  JsonMemory,
  object,
  PIN,
  PUK,
  rsaKeyOf,
  text,
  tripleDes,
} from "./edge-bench";

const DIGEST_INFO = `3031300D060960864801650304020105000420${createHash("sha256").update("hello").digest("hex")}`;
const dataFile = (id, rules) => object(0x62, `820139 8302${id}`, object(0x8c, rules));
const readKey = (reference) => `7008 8401${reference} A503 7F4980`;
const putKey = (reference, ...value) => object(0x70, `8401${reference}`, object(0xa5, ...value));
const rsaValue = (key) => `830102 840100 ${object(0x87, toHex(key.export({ type: "pkcs1", format: "der" })))}`;

async function expectSigns({ get }, key, environment = "800156 840181") {
  await get("002241B6", environment);
  expect(verify("sha256", Buffer.from("hello"), key, bytes(await get("002A9E9A", DIGEST_INFO)))).toBe(true);
}

test("create names a PIN or PUK that does not fit", () => {
  expect(() => bench(GIDS, { pin: "123" })).toThrow(/^The PIN .* 4 to 127/);
  expect(() => bench(GIDS, { puk: "1".repeat(128) })).toThrow(/^The PUK .* 8 to 127/);
});

test("a card that version 1 stored still signs", async () => {
  const json = readFileSync("test/fixtures/formats/gids-state-1.json", "utf8");
  const card = bench(GIDS, { memory: new JsonMemory(GIDS.stateSchema, json) });
  await card.get("00200080", text(PIN));
  await expectSigns(card, rsaKeyOf(await card.get("00CB3FFF", readKey("81"))));
});

test("it describes itself, its PINs and its files", async () => {
  const { get, send } = bench(GIDS, { puk: null });
  const template = await get("00A40400", "A00000039742544659");
  expect(inside(template, 0x61, 0x4f)).toBe("A000000397425446590201");
  expect(await get("00CB2F00", "5C00")).toBe(template);
  expect(inside(await get("00A40008", "3FFF"), 0x64, 0x5f2f)).toBe("40");
  expect(inside(await get("00A40004", "3FFF"), 0x62, 0x8a)).toBe("07");
  expect(await get("00CB3FFF", "5C027F72")).toBe("7F7206970103930103");
  expect(await send("00CB3FFF", "5C027F73")).toBe("6A88");
  const ids = [];
  for (let found = await send("00A40004"); found !== "6A82"; found = await send("00A40006")) {
    ids.push(inside(found.slice(0, -4), 0x62, 0x83));
  }
  expect(ids).toEqual(["A000", "A010", "A011", "A012", "A013", "A014", "B080"]);
  expect([await send("00A4000C", "A0"), await send("00A4000C", "A099")]).toEqual(["6A87", "6A82"]);
});

test.each([
  ["A000", "r- rw rw"],
  ["A010", "r- rw rw"],
  ["A011", "-- -w -w"],
  ["A012", "r- r- rw"],
  ["A013", "-- rw rw"],
  ["A014", "-- -- rw"],
])("file %s gives everyone, the user and the admin %s", async (id, expected) => {
  const card = bench(GIDS);
  await gidsAdmin(card);
  await card.get(`00DB${id}`, "DF400101");
  const rights = [];
  for (const logOn of [() => {}, () => card.get("00200080", text(PIN)), () => gidsAdmin(card)]) {
    await card.get("00200082");
    await logOn();
    const read = await card.send(`00CB${id}`, "5C02DF40");
    expect(await card.send("00CB3FFF", "5C02DF40")).toBe(read);
    expect((await card.get("00CB3FFF", "5C00")).includes("DF400101")).toBe(read !== "6982");
    rights.push(
      { DF4001019000: "r", 6982: "-" }[read] + { 9000: "w", 6982: "-" }[await card.send(`00DB${id}`, "DF400101")],
    );
  }
  expect(rights.join(" ")).toBe(expected);
});

test.each([
  ["PIN and admin", "01B0", ["6982", "9000"]],
  ["contact, with the PIN", "0111", ["9000", "9000"]],
  ["contactless", "0102", ["6982", "6982"]],
  ["either of two rules", "01FF0120", ["6982", "9000"]],
  ["no rule", "0200", ["6982", "6982"]],
])("the condition %s holds once its file is activated", async (_, rules, expected) => {
  const card = bench(GIDS);
  await card.get("00200080", text(PIN));
  await card.get("00E00000", dataFile("A020", rules));
  const read = async () => (await card.send("00CB0000", "5C015C")).slice(-4);
  expect(await read()).toBe("9000");
  await card.get("00440000");
  expect([await read(), await gidsAdmin(card).then(read)]).toEqual(expected);
});

test("objects are made empty, deleted, and written all together or not at all", async () => {
  const { get, send } = bench(GIDS);
  await get("00200080", text(PIN));
  await get("00DBA013", "DF4000");
  expect(await get("00CBA013", "5C02DF40")).toBe("DF4000");
  await get("00DB3FFF", "DF400107");
  expect(await send("00DB3FFF", "DF400108 DF410108")).toBe("6A88");
  expect(await get("00CB0000", "5C00")).toBe("DF400107");
  await get("00DBA013", "DF4000");
  expect([await send("00CBA013", "5C02DF40"), await send("00CBB080", "5C00")]).toEqual(["6A88", "6981"]);
});

test("CREATE FILE needs a role, a sound template and room", async () => {
  const { send, get } = bench(GIDS);
  expect(await send("00E00000", dataFile("A020", "0100"))).toBe("6982");
  await get("00200080", text(PIN));
  expect(await send("00E00000", dataFile("A010", "0100"))).toBe("6A89");
  for (const template of [
    dataFile("3FFF", "0100"),
    dataFile("A020", "0300"),
    gidsKeyFile("81", "C"),
    gidsKeyFile("80"),
    "6200",
  ]) {
    expect(await send("00E00000", template)).toBe("6A80");
  }
  for (let id = 0xc007; id < 0xc000 + 160; id++) await get("00E00000", dataFile(id.toString(16), "0100"));
  expect(await send("00E00000", dataFile("A020", "0100"))).toBe("6A84");
});

test("the user can replace neither the admin's files nor the admin key", async () => {
  const { send, get } = bench(GIDS);
  await get("00200080", text(PIN));
  const remove = (id) => get("00A4000C", id).then(() => send("00E40000"));
  expect([await remove("A012"), await remove("B080"), await remove("3FFF"), await remove("A013")]).toEqual([
    "6982",
    "6985",
    "6985",
    "9000",
  ]);
  expect(await send("00DB3FFF", putKey("80", object(0x87, "11".repeat(24))))).toBe("6982");
  expect(await send("00240180", text("11223344"))).toBe("6985");
});

test("a blank card keeps the secrets that its set-up does not replace, and its policy", async () => {
  const card = bench(GIDS, { generate: false, pinPolicy: DIGITS_ONLY });
  const { send, get } = card;
  expect(await send("00CBA000", "5C02DF1F")).toBe("6A82");
  expect(await send("00240180", text("letters!"))).toBe("6A80");
  const key = await gidsKey(card);
  expect([await send("002241B6", "800156 840181"), await send("0022C1A4", "830180")]).toEqual(["6985", "6985"]);
  await get("00A4000C", "3FFF");
  await get("00440000");
  await expectSigns(card, key);
  expect([await gidsAdmin(card), await send("00200081", text(PUK))]).toEqual(["9000", "9000"]);
});

test("a terminated card only gives its public objects", async () => {
  const card = bench(GIDS);
  const { send, get } = card;
  await gidsKey(card);
  await get("002241B6", "800156 840181");
  await get("00A4000C", "3FFF");
  expect(await send("00E60000")).toBe("6982");
  await gidsAdmin(card);
  await get("00E60000");
  expect(await send("00A4000C", "3FFF")).toBe("6285");
  for (const command of [["002A9E9A", DIGEST_INFO], ["00DBA010", "DF400101"], ["00440000"], ["00200080", text(PIN)]]) {
    expect(await send(...command)).toBe("6985");
  }
  expect([await send("00CBA010", "5C02DF22"), await send("00CBA013", "5C00")]).toEqual([
    "DF22060000000000009000",
    "6982",
  ]);
});

test("a change counts a wrong PIN of any length, so its length cannot be probed", async () => {
  const { send } = bench(GIDS);
  expect([await send("00240080", text("0")), await send("00240080", text("0".repeat(200)))]).toEqual(["63C2", "63C1"]);
});

test("mutual authentication proves the card too, and an answer serves once and at once", async () => {
  const { send, get } = bench(GIDS);
  const ours = "5A".repeat(16);
  expect(await send("00870000", "7C028100")).toBe("6985");
  await get("0022C1A4", "830180");
  async function begin() {
    const theirs = inside(await get("00870000", object(0x7c, object(0x81, ours))), 0x7c, 0x81);
    return [theirs, object(0x7c, object(0x82, tripleDes("encrypt", `${theirs}${ours}0102030405060780`)))];
  }
  const [, late] = await begin();
  await send("00200080");
  expect(await send("00870000", late)).toBe("6985");
  const [theirs, response] = await begin();
  expect(tripleDes("decrypt", inside(await get("00870000", response), 0x7c, 0x82))).toMatch(
    new RegExp(`^${ours}${theirs}.{14}80$`),
  );
  expect(await send("00870000", response)).toBe("6985");
});

test("a key signs and decrypts in each scheme, and every bad padding gets the same answer", async () => {
  const card = bench(GIDS);
  const { send, get } = card;
  const key = await gidsKey(card);
  expect(await send("002A9E9A", DIGEST_INFO)).toBe("6985");
  await expectSigns(card, key);
  const block = "0042".repeat(64);
  const raw = { key, padding: constants.RSA_NO_PADDING };
  await get("002241B6", "800116 840181");
  expect(toHex(publicDecrypt(raw, bytes(await get("002A9E9A", block))))).toBe(block);
  for (const [mechanism, padding, plain] of [
    ["06", constants.RSA_NO_PADDING, block],
    ["46", constants.RSA_PKCS1_PADDING, "CAFE"],
    ["86", constants.RSA_PKCS1_OAEP_PADDING, "CAFE"],
  ]) {
    await get("002241B8", `8001${mechanism} 840181`);
    const cryptogram = toHex(publicEncrypt({ key, padding }, bytes(plain)));
    expect([await get("002A8086", cryptogram), await get("002A8086", `00${cryptogram}`)]).toEqual([plain, plain]);
    expect([await send("002A8086", "0102"), await send("002A8086", "FF".repeat(128))]).toEqual(["6700", "6A80"]);
    for (const start of mechanism === "06" ? [] : ["0102", "0001", "000200", "0002"]) {
      expect(await send("002A8086", toHex(publicEncrypt(raw, bytes(start.padEnd(256, "5")))))).toBe("6A80");
    }
  }
  expect(await send("002241B6", "800157 840181")).toBe("6A80");
  expect(await send("00470000", "AC06 800107 830181")).toBe("6A86");
});

test("a key needs the PIN, which the admin key does not stand in for", async () => {
  const card = bench(GIDS);
  await expectSigns(card, await gidsKey(card));
  await card.get("00200082");
  await gidsAdmin(card);
  for (const command of [
    ["002A9E9A", DIGEST_INFO],
    ["002241B6", "800156 840181"],
    ["00470000", "AC06 800106 830181"],
    ["00DB3FFF", putKey("81")],
  ]) {
    expect(await card.send(...command)).toBe("6982");
  }
});

test("a usage counter of one asks for the PIN each time", async () => {
  const card = bench(GIDS);
  const key = await gidsKey(card, "81", "A304 90020001");
  await expectSigns(card, key);
  expect(await card.send("002A9E9A", DIGEST_INFO)).toBe("6982");
  await card.get("00200080", text(PIN));
  await expectSigns(card, key);
});

test("RSA 4096 is generated and imported", async () => {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 4096 });
  const card = bench(GIDS);
  await card.get("00200080", text(PIN));
  await card.get("00E00000", gidsKeyFile("81", "9"));
  await card.get("00440000");
  await expectSigns(card, rsaKeyOf(await card.get("00470000", "AC06 800109 830181")), "800159 840181");
  await card.get("00DB3FFF", putKey("81", rsaValue(privateKey)));
  await expectSigns(card, privateKey, "800159 840181");
}, 120_000);

test("an import is checked, cannot be read back, and can be zeroized", async () => {
  const card = bench(GIDS);
  const { send, get, facts } = card;
  await gidsKey(card);
  const [right, tooLong] = [1024, 1536].map(
    (modulusLength) => generateKeyPairSync("rsa", { modulusLength }).privateKey,
  );
  const prime = toHex(Buffer.from(right.export({ format: "jwk" }).p, "base64url"));
  for (const value of [rsaValue(tooLong), rsaValue(right).replace(prime, "C1".repeat(64)), "830102 870130"]) {
    expect(await send("00DB3FFF", putKey("81", value))).toBe("6A80");
  }
  expect(await send("00DBA010", putKey("81", rsaValue(right)))).toBe("6A80");
  await get("00DB3FFF", putKey("81", rsaValue(right)));
  await expectSigns(card, right);
  expect(await send("00CB3FFF", "7008 840181 A503 7F4880")).toBe("6A80");
  expect(await send("00CB3FFF", readKey("80"))).toBe("6982");
  await get("00DB3FFF", putKey("81"));
  expect([facts().keys, await send("002A9E9A", DIGEST_INFO)]).toEqual([[], "6A88"]);
});
