import fc from "fast-check";
import { expect, test } from "vitest";
import { TEST_CARD_AID, TEST_CARD_FILE, TEST_CARD_PIN, TestCard } from "../../../electron/cards/test-card";
import { fromHex, toHex } from "../../../shared/bytes";

const SELECT = `00A404000B${toHex(TEST_CARD_AID)}`;
const RIGHT = `0020008006${toHex(Buffer.from(TEST_CARD_PIN))}`;
const WRONG = "002000800430303030";
const STATE = "00200080";

const run = (card, ...commands) => commands.map((command) => toHex(card.process(fromHex(command))));

test("the file is read after SELECT, and not after a reset", () => {
  const card = new TestCard();
  const last = toHex(Uint8Array.of(TEST_CARD_FILE.length - 1));
  expect(run(card, SELECT, "00B0000000", `00B000${last}02`, "00B0010001")).toEqual([
    "9000",
    `${toHex(TEST_CARD_FILE)}9000`,
    "2E6282",
    "6B00",
  ]);
  card.reset();
  expect(run(card, "00B0000000")).toEqual(["6986"]);
});

test("wrong PINs count down across resets until the card blocks, and the right one restores the count", () => {
  const card = new TestCard();
  expect(run(card, WRONG, STATE, RIGHT, STATE, WRONG, WRONG)).toEqual(["63C2", "63C2", "9000", "9000", "63C2", "63C1"]);
  card.reset();
  expect(run(card, WRONG, RIGHT)).toEqual(["63C0", "6983"]);
});

test("each challenge is new", () => {
  const [first, second] = run(new TestCard(), "0084000010", "0084000010");
  expect(first).toMatch(/^[0-9A-F]{32}9000$/);
  expect(second).not.toBe(first);
});

test("a bad command gets ISO 7816-4's status word", () => {
  expect(run(new TestCard(), "00A4", "00A4040005AA", "00A4040001AA", "00FE0000", "A0A40000")).toEqual([
    "6700",
    "6700",
    "6A82",
    "6D00",
    "6E00",
  ]);
});

test("any bytes get a status word", () => {
  const header = fc.constantFrom("", "00A4", "00B0", "0084", "0020", "80EE");
  fc.assert(
    fc.property(header, fc.uint8Array(), (start, rest) => {
      expect(run(new TestCard(), start + toHex(rest))[0]).toMatch(/(9000|6[0-9A-F]{3})$/);
    }),
  );
});
