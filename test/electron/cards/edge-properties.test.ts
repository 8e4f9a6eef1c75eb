// Sequences of real commands, some of them damaged, with the admin key, the PIN or neither.
import { createPrivateKey } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { GIDS } from "../../../electron/cards/gids/applet";
import { SoftwareKeyStore } from "../../../electron/cards/keys/software";
import { PIV } from "../../../electron/cards/piv/applet";
import { toHex } from "../../../shared/bytes";
import {
  ADMIN_KEY,
  bench,
  bytes,
  gidsAdmin,
  gidsKey,
  gidsKeyFile,
  JsonMemory,
  object,
  PIN,
  pivAdmin,
  text,
} from "./edge-bench";

const GUESS = text("00000000");
const BLOCK = "01".repeat(128);
const dynamic = (...parts) => object(0x7c, ...parts);
const COMMON = [
  ["00200080", GUESS],
  ["00200080"],
  ["00240080", GUESS + GUESS],
  ["002C0080", GUESS + GUESS],
  ["002C0280", GUESS],
  ["00C00000"],
];

const CARDS = [
  {
    name: "GIDS",
    applet: GIDS,
    admin: gidsAdmin,
    makeKeys: gidsKey,
    use: [
      ["002241B6", "800156840181"],
      ["002A9E9A", "0102"],
      ["002241B8", "800106840181"],
      ["002A8086", BLOCK],
    ],
    commands: [
      ["00A40400", "A00000039742544659"],
      ["00A40004", "B081"],
      ["00A4000C", "3FFF"],
      ["00A40006"],
      ["00440000"],
      ["00E40000"],
      ["00E60000"],
      ["00E00000", gidsKeyFile("82")],
      ["00E00000", object(0x62, "820118 8302C001 8C058F00000000", object(0xa5, "B609 800156 830181 950140"))],
      ["00E00000", "620C820139 8302A020 8C03030000"],
      ["00470000", "AC06800106830182"],
      ["00240180", GUESS],
      ["00200082"],
      ["00CB3FFF", "5C00"],
      ["00CBB081", "5C00"],
      ["00CB3FFF", "7008840181A5037F4980"],
      ["00CB3FFF", "7008840180A5037F4980"],
      ["00DB0000", "DF400101"],
      [
        "00DB3FFF",
        object(0x70, "840181", object(0xa5, "830102840100", object(0x87, object(0x30, "020105".repeat(9))))),
      ],
      ["0022C1A4", "830180"],
      ["00870000", "7C028100"],
      ["00870000", dynamic(object(0x82, GUESS))],
    ],
  },
  {
    name: "PIV",
    applet: PIV,
    admin: pivAdmin,
    async makeKeys(card) {
      await pivAdmin(card);
      for (const slot of ["9A", "9C", "9D"]) await card.get(`004700${slot}`, "AC03800111");
    },
    use: ["9A", "9C", "9D"].map((slot) => [`008711${slot}`, dynamic("8200", object(0x81, GUESS))]),
    commands: [
      ["00A40400", "A000000308"],
      ["0020FF80"],
      ["00CB3FFF", "5C035FC102"],
      ["00CB3FFF", "5C019A"],
      ["00DB3FFF", "5C035FC105530101"],
      ["0047009E", "AC03800111"],
      ["0087119E", dynamic("8200", object(0x81, GUESS))],
      ["0087119D", dynamic("8200", object(0x85, "04", "01".repeat(64)))],
      ["0087039B", "7C028000"],
      ["0087039B", "7C028100"],
      ["0087039B", dynamic(object(0x80, GUESS), object(0x81, GUESS))],
      ["0087039B", dynamic(object(0x82, GUESS))],
      ["00FE119E", object(0x06, "01".repeat(32))],
      ["00FE079E", "010105 020107 030101"],
      ["00FA0303"],
      ["00F80000"],
    ],
  },
];

function apduOf([header, data = ""]) {
  const body = bytes(data);
  return Buffer.concat([bytes(header), Uint8Array.from(body.length ? [body.length] : []), body]);
}

describe.each(CARDS)("$name", async ({ applet, admin, makeKeys, use, commands }) => {
  const original = bench(applet);
  await makeKeys(original);
  const guarded = original.facts().keys.map(({ key }) => key.blob);
  const secrets = guarded.flatMap((blob) => {
    const { d, p = d } = createPrivateKey({ key: blob, encoding: "base64", format: "der", type: "pkcs8" }).export({
      format: "jwk",
    });
    return [d, p].map((part) => toHex(Buffer.from(part, "base64url").subarray(0, 8)));
  });

  const real = fc.constantFrom(...[...COMMON, ...use, ...commands].map(apduOf));
  const damaged = fc
    .tuple(real, fc.nat(), fc.nat(255))
    .map(([apdu, at, value]) => apdu.map((byte, i) => (i === at % apdu.length ? value : byte)));
  const chained = real.map((apdu) => apdu.map((byte, i) => (i === 0 ? 0x10 : byte)));
  const noise = fc
    .tuple(real, fc.uint8Array({ maxLength: 20 }))
    .map(([apdu, data]) => apduOf([toHex(apdu.subarray(0, 4)), toHex(data)]));
  const step = fc.oneof(
    { arbitrary: real, weight: 4 },
    { arbitrary: damaged, weight: 4 },
    chained,
    noise,
    fc.uint8Array(),
  );
  const steps = fc.array(step, { maxLength: 40, size: "max" });

  /** Whether a guarded key was used, by `apdus` or by a proper try after them. */
  async function play(prepare, apdus) {
    const keys = new SoftwareKeyStore();
    const spies = ["rsa", "ecdsa", "ecdh"].map((method) => vi.spyOn(keys, method));
    const card = bench(applet, { keys, memory: new JsonMemory(applet.stateSchema, original.memory.json) });
    await prepare(card);
    const wrong = [];
    for (const apdu of [...apdus, ...use.map(apduOf)]) {
      const response = await card.raw(toHex(apdu));
      const leaks = [...secrets, ADMIN_KEY.slice(0, 16)].some((secret) => response.includes(secret));
      if (leaks || response === "6581" || !/^(..)*(9000|6[1-9A-E]..)$/.test(response)) wrong.push(response);
    }
    expect(wrong).toEqual([]);
    expect(() => card.facts()).not.toThrow();
    return spies.some((spy) => spy.mock.calls.some(([key]) => guarded.includes(key.blob)));
  }

  const logOn = (card) => card.get("00200080", text(PIN));

  test.each([
    ["after a reset", (card) => logOn(card).then(() => card.card.reset())],
    ["for the admin", admin],
  ])("no sequence uses a key without the PIN %s", (_, prepare) =>
    fc.assert(
      fc.asyncProperty(steps, async (apdus) => !(await play(prepare, apdus))),
      { numRuns: 30 },
    ),
  );

  test("no sequence crashes the card or reads a key, with every secret", async () => {
    expect(await play(logOn, [])).toBe(true);
    const everything = (card) => admin(card).then(() => logOn(card));
    await fc.assert(
      fc.asyncProperty(steps, async (apdus) => void (await play(everything, apdus))),
      { numRuns: 30 },
    );
  });
});
