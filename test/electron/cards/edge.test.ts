// What both cards do alike. Status words are those of ISO/IEC 7816-4, 5.6.
import { describe, expect, test } from "vitest";
import { GIDS } from "../../../electron/cards/gids/applet";
import { KeyStoreError } from "../../../electron/cards/keys/key-store";
import { PIV } from "../../../electron/cards/piv/applet";
import { T0Transport } from "../../../electron/pcsc/virtual/t0";
import { toHex } from "../../../shared/bytes";
import {
  ADMIN_KEY,
  bench,
  bytes,
  DIGITS_ONLY,
  gidsAdmin,
  gidsKeyFile,
  object,
  PIN,
  PUK,
  pivAdmin,
  text,
} from "./edge-bench";

const WRONG = text("00000000");
const WRONG_KEY = "10".repeat(24);
const NEW_PIN = text("11223344");

const CARDS = [
  {
    name: "GIDS",
    applet: GIDS,
    admin: gidsAdmin,
    put: (n, value) => ["00DBA010", object(0xdf30 + n, value)],
    read: "00CBA010",
    request: "5C02DF30",
    wrapped: (value) => object(0xdf30, value),
  },
  {
    name: "PIV",
    applet: PIV,
    admin: pivAdmin,
    put: (n, value) => ["00DB3FFF", object(0x5c, (0x5fc10d + n).toString(16)) + object(0x53, value)],
    read: "00CB3FFF",
    request: "5C035FC10D",
    wrapped: (value) => object(0x53, value),
  },
];

describe.each(CARDS)("$name", ({ applet, admin, put, read, request, wrapped }) => {
  const LONG = toHex(Uint8Array.from({ length: 700 }, (_, i) => i % 251));
  const shortRead = `${read}${toHex(Uint8Array.of(request.length / 2))}${request}`;

  async function asAdmin(parameters = {}) {
    const card = bench(applet, parameters);
    expect(await admin(card)).toBe("9000");
    return card;
  }

  test.each([
    ["nothing", "", "6700"],
    ["half a header", "00A4", "6700"],
    ["less data than Lc", "00A4040005A000", "6700"],
    ["more data than Lc", "00A4040001A0000003", "6700"],
    ["an extended Lc of zero", "00A404000000000000", "6700"],
    ["a proprietary class", "80CB3FFF", "6E00"],
    ["a reserved class", "20CB3FFF", "6E00"],
    ["a logical channel", "01A40400", "6881"],
    ["a further logical channel", "40A40400", "6881"],
    ["secure messaging", "0CCB3FFF", "6882"],
    ["an unknown instruction", "00B00000", "6D00"],
    ["a chained SELECT", "10A4040001A0", "6884"],
    ["an unknown application", "00A4040007A0000000790100", "6A82"],
    ["a wrong P1", "00200580", "6A86"],
    ["the global PIN", "00200000", "6A88"],
    ["GET DATA with no data", "00CB3FFF", "6700"],
    ["an object that is cut short", "00CB3FFF035C05DF", "6A80"],
    ["half a tag", "00CB3FFF035C01DF", "6A80"],
    ["two tags", "00CB3FFF045C024F50", "6A80"],
    ["GET RESPONSE with nothing to get", "00C0000000", "6985"],
    ["GET RESPONSE with a P2", "00C0000100", "6A86"],
  ])("%s is refused, and changes nothing", async (_, apdu, status) => {
    const { raw, memory } = bench(applet);
    expect(await raw(apdu)).toBe(status);
    expect(memory.history).toEqual([]);
  });

  test("a long response comes in parts of Le, or whole with an extended Le", async () => {
    const { raw, get } = await asAdmin();
    const [header, data] = put(0, LONG);
    expect(await raw(`${header}00${(data.length / 2).toString(16).padStart(4, "0")}${data}`)).toBe("9000");
    const whole = wrapped(LONG);
    expect(await raw(`${shortRead}10`)).toBe(`${whole.slice(0, 32)}6100`);
    expect(await raw("00C0000000")).toBe(`${whole.slice(32, 544)}6100`);
    expect(await raw("00C0000000")).toBe(`${whole.slice(544, 1056)}61${toHex(Uint8Array.of(whole.length / 2 - 528))}`);
    expect(await raw("00C0000000")).toBe(`${whole.slice(1056)}9000`);
    expect(await raw(`${read}0000${shortRead.slice(8)}0000`)).toBe(`${whole}9000`);
    expect(await get(read, request)).toBe(whole);
  });

  test("over T=0 all of it is fetched with GET RESPONSE", async () => {
    const { card, get } = await asAdmin();
    await get(...put(0, LONG));
    const t0 = new T0Transport(async (apdu) => card.process(apdu));
    let response = toHex(await t0.exchange(bytes(shortRead)));
    expect(response).toBe("6100");
    while (!response.endsWith("9000")) {
      response = response.slice(0, -4) + toHex(await t0.exchange(bytes(`00C00000${response.slice(-2)}`)));
    }
    expect(response).toBe(`${wrapped(LONG)}9000`);
  });

  test("another command, or a reset, drops a chain and an unfetched response", async () => {
    const { card, raw, get, send } = await asAdmin();
    await get(...put(0, LONG));
    const [header, data] = put(0, "AABB");
    for (const interrupt of [() => raw("00200080"), () => card.reset()]) {
      await raw(`10${header.slice(2)}04${data.slice(0, 8)}`);
      await interrupt();
      expect(await send(header, data.slice(8))).toBe("6A80");
      await raw(`${shortRead}00`);
      await interrupt();
      expect(await raw("00C0000000")).toBe("6985");
    }
    expect(await get(read, request)).toBe(wrapped(LONG));
  });

  test("a chain, an object and the memory each have a limit, and a full card still works", async () => {
    const { raw, send, get } = await asAdmin();
    const link = `10${put(0, "")[0].slice(2)}FF${"00".repeat(255)}`;
    for (let i = 0; i < 257; i++) expect(await raw(link)).toBe("9000");
    expect(await raw(link)).toBe("6A84");
    expect(await send(...put(0, "55".repeat(32769)))).toBe("6A84");
    const largest = "55".repeat(32768);
    for (let n = 0; n < 5; n++) await get(...put(n, largest));
    expect(await send(...put(5, largest))).toBe("6A84");
    expect(await send("00200080", WRONG)).toBe("63C2");
    await get(...put(1, ""));
    await get(...put(5, largest));
    expect(await get(read, request)).toBe(wrapped(largest));
  });

  test("three wrong PINs block it, a right one restores the count, and the PUK unblocks", async () => {
    const { send, facts } = bench(applet);
    const verify = (pin = "") => send("00200080", pin);
    expect([await verify(), await verify(WRONG), await verify(text(PIN)), await verify()]).toEqual([
      "63C3",
      "63C2",
      "9000",
      "9000",
    ]);
    expect([await verify(WRONG), await verify(), await verify(WRONG), await verify(WRONG)]).toEqual([
      "63C2",
      "63C2",
      "63C1",
      "63C0",
    ]);
    expect([await verify(text(PIN)), await send("00240080", text(PIN) + NEW_PIN)]).toEqual(["6983", "6983"]);
    expect(await send("002C0080", WRONG + NEW_PIN)).toBe("63C2");
    expect(facts()).toMatchObject({ pinTriesLeft: 0, pukTriesLeft: 2 });
    expect(await send("002C0080", text(PUK) + NEW_PIN)).toBe("9000");
    expect(facts()).toMatchObject({ pinTriesLeft: 3, pukTriesLeft: 3 });
    expect([await verify(), await verify(text(PIN)), await verify(NEW_PIN)]).toEqual(["63C3", "63C2", "9000"]);
  });

  test("the PUK can be changed, and blocks too", async () => {
    const { send } = bench(applet);
    expect(await send("00240081", text(PUK) + NEW_PIN)).toBe("9000");
    for (const status of ["63C2", "63C1", "63C0"]) expect(await send("002C0080", text(PUK) + NEW_PIN)).toBe(status);
    expect(await send("002C0080", NEW_PIN + NEW_PIN)).toBe("6983");
  });

  test("the admin resets the PIN only on a card with no PUK, and once for each authentication", async () => {
    expect(await (await asAdmin()).send("002C0280", NEW_PIN)).toBe("6985");
    const card = bench(applet, { puk: null });
    expect(await card.send("002C0080", text(PUK) + NEW_PIN)).toBe("6A88");
    expect(await card.send("002C0280", NEW_PIN)).toBe("6982");
    await admin(card);
    expect([await card.send("002C0280", NEW_PIN), await card.send("002C0280", WRONG)]).toEqual(["9000", "6982"]);
    expect(await card.send("00200080", NEW_PIN)).toBe("9000");
  });

  test("the policy holds at a change and at both kinds of unblock", async () => {
    const [withPuk, without] = [
      bench(applet, { pinPolicy: DIGITS_ONLY }),
      await asAdmin({ pinPolicy: DIGITS_ONLY, puk: null }),
    ];
    const refused = text("1122334x");
    expect(await withPuk.send("00240080", text(PIN) + refused)).toBe("6A80");
    expect(await withPuk.send("002C0080", text(PUK) + refused)).toBe("6A80");
    expect(await without.send("002C0280", refused)).toBe("6A80");
    expect(withPuk.facts()).toMatchObject({ pinTriesLeft: 3, pukTriesLeft: 3 });
    for (const card of [withPuk, without]) expect(await card.send("00240080", text(PIN) + NEW_PIN)).toBe("9000");
  });

  test("fifteen wrong admin keys block it", async () => {
    const card = await asAdmin();
    for (let i = 0; i < 15; i++) expect(await admin(card, WRONG_KEY)).toBe("6982");
    expect(await admin(card)).toBe("6983");
    expect(await card.send(...put(0, "01"))).toBe("6982");
  });

  describe.each([
    ["pin", (card, right) => card.send("00200080", right ? text(PIN) : WRONG)],
    ["puk", (card, right) => card.send("002C0080", (right ? text(PUK) : WRONG) + NEW_PIN)],
    ["admin", (card, right) => admin(card, right ? ADMIN_KEY : WRONG_KEY)],
  ])("a try of the %s", (secret, tryIt) => {
    test("is written even when it is right, and then restored", async () => {
      const card = bench(applet);
      await tryIt(card, true);
      expect(card.memory.history.map((state) => state[secret].tryLimit - state[secret].triesLeft)).toEqual([1, 0]);
    });

    test("tells nothing and grants nothing when it cannot be written", async () => {
      const card = bench(applet);
      card.memory.writesLeft = 0;
      expect([await tryIt(card, true), await tryIt(card, false)]).toEqual(["6581", "6581"]);
      card.memory.writesLeft = 1;
      expect(await tryIt(card, true)).toBe("6581");
      expect(await card.send(...put(0, "01"))).toBe("6982");
    });
  });

  test("a reset ends the logon, even one that was still being checked", async () => {
    const { card, send } = await asAdmin();
    await send("00200080", text(PIN));
    card.reset();
    expect([await send("00200080"), await send(...put(0, "01"))]).toEqual(["63C3", "6982"]);
    const late = card.process(bytes(`0020008008${text(PIN)}`));
    card.reset();
    await late;
    expect(await send("00200080")).toBe("63C3");
  });

  test("two processes share the counter, and a change of PIN in one ends the logon in the other", async () => {
    const one = bench(applet);
    const other = bench(applet, { memory: one.memory });
    expect([await one.send("00200080", WRONG), await other.send("00200080", WRONG)]).toEqual(["63C2", "63C1"]);
    await one.get("00200080", text(PIN));
    await other.get("00240080", text(PIN) + NEW_PIN);
    expect([await one.send("00200080"), await other.send("00200080")]).toEqual(["63C3", "9000"]);
  });

  test("the state holds the PIN and PUK only as salted hashes", () => {
    const { memory } = bench(applet, { puk: PIN });
    for (const form of ["utf8", "hex", "base64url"]) expect(memory.json).not.toContain(Buffer.from(PIN).toString(form));
    expect(memory.state.pin.hash).not.toBe(memory.state.puk.hash);
  });

  test.each([
    ["unsupported", "6A81"],
    ["unavailable", "6400"],
  ])("a key store that is %s leaves no key", async (kind, status) => {
    const card = await asAdmin({ keys: { generate: () => Promise.reject(new KeyStoreError(kind, "No.")) } });
    await card.send("00E00000", gidsKeyFile("81"));
    const command = applet === GIDS ? ["00470000", "AC06800106830181"] : ["0047009A", "AC03800111"];
    expect(await card.send(...command)).toBe(status);
    expect(card.facts().keys).toEqual([]);
  });
});
