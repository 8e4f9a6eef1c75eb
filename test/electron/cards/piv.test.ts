// Status words and encodings are those of SP 800-73-4.
import { createHash, createPublicKey, generateKeyPairSync, verify } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PIV } from "../../../electron/cards/piv/applet";
import { toHex } from "../../../shared/bytes";
import { bench, bytes, DIGITS_ONLY, inside, JsonMemory, object, PIN, pivAdmin, text, tripleDes } from "./edge-bench";

const SIGN = object(0x7c, "8200", object(0x81, createHash("sha256").update("hello").digest("hex")));

async function withKeys(parameters = {}) {
  const card = bench(PIV, parameters);
  await pivAdmin(card);
  for (const slot of ["9A", "9C", "9D", "9E"]) await card.get(`004700${slot}`, "AC03800111");
  const sign = async (slot) => (await card.send(`008711${slot}`, SIGN)).slice(-4);
  return { ...card, sign, logOn: () => card.get("00200080", text(PIN)) };
}

test("create names a PIN or PUK that does not fit", () => {
  for (const pin of ["12345", "123456789"]) expect(() => bench(PIV, { pin })).toThrow(/^The PIN .* 6 to 8/);
  expect(() => bench(PIV, { puk: "123456789" })).toThrow(/^The PUK .* exactly 8/);
});

test("a card that version 1 stored still signs", async () => {
  const json = readFileSync("test/fixtures/formats/piv-state-1.json", "utf8");
  const { get, facts } = bench(PIV, { memory: new JsonMemory(PIV.stateSchema, json) });
  await get("00200080", text(PIN));
  const key = createPublicKey({ key: facts().keys[0].key.publicKey, encoding: "base64", format: "der", type: "spki" });
  expect(verify("sha256", Buffer.from("hello"), key, bytes(inside(await get("0087119A", SIGN), 0x7c, 0x82)))).toBe(
    true,
  );
});

test("it is selected by a short AID, and has a discovery object and a CHUID of its own", async () => {
  const { get } = bench(PIV);
  for (const aid of ["A000000308", "A00000030800001000", "A000000308000010000100"]) {
    expect(await get("00A40400", aid)).toBe("61114F0600001000010079074F05A000000308");
  }
  expect(await get("00CB3FFF", "5C017E")).toBe("7E124F0BA0000003080000100001005F2F024000");
  const guid = async (card) => inside(await card.get("00CB3FFF", "5C035FC102"), 0x53, 0x34);
  expect(await guid(bench(PIV))).not.toBe(await guid(bench(PIV)));
  expect(await bench(PIV, { generate: false }).send("00CB3FFF", "5C035FC102")).toBe("6A82");
});

test("9E needs no PIN, 9A and 9D need it once, and 9C just before each use", async () => {
  const { sign, logOn, send } = await withKeys();
  const all = async () => [await sign("9C"), await sign("9A"), await sign("9D"), await sign("9E")];
  expect(await all()).toEqual(["6982", "6982", "6982", "9000"]);
  await logOn();
  expect(await all()).toEqual(["9000", "9000", "9000", "9000"]);
  await send("00200080");
  expect(await all()).toEqual(["6982", "9000", "9000", "9000"]);
  await logOn();
  await send("00CB3FFF", "5C017E");
  expect(await sign("9C")).toBe("6982");
  await send("00A40400", "A000000527");
  await send("00A40400", "A000000308");
  expect(await sign("9A")).toBe("9000");
  await send("0020FF80");
  expect(await all()).toEqual(["6982", "6982", "6982", "9000"]);
});

test.each(["03", "08", "09", "21", "23"])("object 5FC1%s is read only with the PIN", async (tag) => {
  const card = bench(PIV);
  await pivAdmin(card);
  await card.get("00DB3FFF", `5C035FC1${tag} 5302CAFE`);
  expect(await card.send("00CB3FFF", `5C035FC1${tag}`)).toBe("6982");
  await card.get("00200080", text(PIN));
  expect(await card.get("00CB3FFF", `5C035FC1${tag}`)).toBe("5302CAFE");
});

test("the PIN does not stand in for the management key", async () => {
  const { send, get } = bench(PIV);
  await get("00200080", text(PIN));
  for (const command of [
    ["00DB3FFF", "5C035FC105 530101"],
    ["0047009A", "AC03800111"],
    ["00FE119A", object(0x06, "11".repeat(32))],
    ["00FFFFFF", `039B18${"11".repeat(24)}`],
    ["00FA0505"],
  ]) {
    expect(await send(...command)).toBe("6982");
  }
});

test.each([
  ["a PIN that is not padded", "00200080", text("123456"), "6A80"],
  ["a PIN that is too short", "00200080", `${text("12345")}FFFFFF`, "6A80"],
  ["padding inside a PIN", "00200080", `${text("123456")}FF37`, "6A80"],
  ["a short new PIN", "00240080", `${text(PIN)}${text("12345")}FFFFFF`, "6A80"],
  ["an unknown slot", "0047009B", "AC03800111", "6A86"],
  ["RSA 1024", "0047009A", "AC03800106", "6A80"],
  ["a PIN rule that is not the slot's", "0047009C", "AC06800111AA0101", "6A80"],
  ["a touch rule", "0047009A", "AC06800111AB0102", "6A80"],
  ["another algorithm than the key's", "0087079E", SIGN, "6A86"],
  ["an empty digest", "0087119E", "7C0482008100", "6A80"],
  ["a point off the curve", "0087119E", object(0x7c, "8200", object(0x85, "04", "11".repeat(64))), "6A80"],
  ["a scalar of zero", "00FE119A", object(0x06, "00".repeat(32)), "6A80"],
  [
    "factors that are not prime",
    "00FE079A",
    [1, 2, 3].map((tag) => object(tag, `F${tag}`.repeat(127), "01")).join(""),
    "6A80",
  ],
  ["an unknown object", "00DB3FFF", "5C035FC199 530101", "6A80"],
  ["a new discovery object", "00DB3FFF", "7E00", "6A81"],
  ["a short management key", "00FFFFFF", "039B181122", "6A80"],
  ["a limit of sixteen tries", "00FA1003", "", "6A86"],
])("%s is refused, and changes nothing", async (_, header, data, status) => {
  const { send, memory } = await withKeys();
  const before = memory.json;
  expect(await send(header, data)).toBe(status);
  expect(memory.json).toBe(before);
});

test("an imported RSA key must have the exponent that the command implies", async () => {
  const card = await withKeys();
  for (const [publicExponent, status] of [
    [65537, "9000"],
    [3, "6A80"],
  ]) {
    const jwk = generateKeyPairSync("rsa", { modulusLength: 2048, publicExponent }).privateKey.export({
      format: "jwk",
    });
    const parts = [jwk.p, jwk.q, jwk.dp, jwk.dq, jwk.qi].map((part, i) =>
      object(i + 1, toHex(Buffer.from(part, "base64url"))),
    );
    expect(await card.send("00FE079A", parts.join(""))).toBe(status);
  }
});

test("a challenge is no witness, and a witness is no response", async () => {
  const { send, get } = bench(PIV);
  const ask = async (tag) => inside(await get("0087039B", object(0x7c, object(tag))), 0x7c, tag);
  const mutual = (witness) => send("0087039B", object(0x7c, object(0x80, witness), object(0x81, "11".repeat(8))));
  expect(await mutual(await ask(0x81))).toBe("6985");
  expect(await send("0087039B", object(0x7c, object(0x82, await ask(0x80))))).toBe("6985");
  expect(await mutual(await ask(0x80))).toBe("6982");
  expect(await mutual(tripleDes("decrypt", await ask(0x80)))).toBe(
    `7C0A8208${tripleDes("encrypt", "11".repeat(8))}9000`,
  );
});

test("setting the try limits needs the PIN, obeys the policy, and adds no PUK", async () => {
  const strict = await withKeys({ pinPolicy: DIGITS_ONLY });
  expect(await strict.send("00FA0505")).toBe("6982");
  await strict.logOn();
  expect(await strict.send("00FA0505")).toBe("6985");
  const { logOn, get, facts } = await withKeys({ puk: null });
  await logOn();
  await get("00FA0505");
  expect(facts()).toMatchObject({ pinTriesLeft: 5, pukTriesLeft: null });
});
