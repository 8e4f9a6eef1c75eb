// Each fault as a program sees it.
import { expect, test } from "vitest";
import { toHex } from "../../../shared/bytes";
import { Disposition, ReaderState } from "../../../shared/pcsc/constants";
import { outcome, program } from "../../support/virtual-bench";
import { openCards, request, TRIES, VERIFY, WRONG_VERIFY } from "./manager-bench";

async function loggedOn() {
  const bench = await openCards();
  const card = await bench.cards.create(request());
  const { open, stateOf } = await program(bench.manager);
  const handle = await open(card.reader);
  expect(await handle.send(VERIFY)).toBe("9000");
  const fault = (change) => bench.cards.setFaults("Alice", change);
  return { ...bench, handle, fault, open: () => open(card.reader), state: () => stateOf(card.reader) };
}

test("a mute card is there, and does not answer", async () => {
  const { fault, open, state } = await loggedOn();
  fault({ mute: true });
  expect(await state()).toSatisfy((flags) => flags & ReaderState.PRESENT && flags & ReaderState.MUTE);
  expect(await outcome(open())).toBe("W_UNRESPONSIVE_CARD");
  fault({ mute: false });
  expect(await (await open()).send(TRIES)).toBe("63C3");
});

test("a slow card answers late, and loses a command if it is pulled meanwhile", async () => {
  const { cards, fault, handle } = await loggedOn();
  fault({ delay: 30 });
  const order = [];
  setTimeout(() => order.push("timer"), 20);
  order.push(await handle.send(TRIES));
  expect(order).toEqual(["timer", "9000"]);
  fault({ delay: 60_000 });
  const sent = outcome(handle.send(WRONG_VERIFY));
  await cards.setInserted("Alice", false);
  expect(await sent).toBe("W_REMOVED_CARD");
  expect(cards.find("Alice").pinTriesLeft).toBe(3);
});

test("the card is pulled inside a transaction, and only there", async () => {
  const { cards, fault, handle, open, state } = await loggedOn();
  await handle.begin();
  await handle.end();
  fault({ pullInTransaction: true });
  expect(await handle.send(TRIES)).toBe("9000");
  await handle.begin();
  expect(await outcome(handle.send(TRIES))).toBe("W_REMOVED_CARD");
  expect((await state()) & ReaderState.EMPTY).toBeTruthy();
  expect(cards.find("Alice").inserted).toBe(false);
  await cards.setInserted("Alice", true);
  expect(await (await open()).send(TRIES)).toBe("63C3");
});

test("a pulled card comes back when another process inserts it", async () => {
  const { cards, another, fault, handle } = await loggedOn();
  fault({ pullInTransaction: true });
  await handle.begin();
  expect(await outcome(handle.send(TRIES))).toBe("W_REMOVED_CARD");
  await (await another()).cards.setInserted("Alice", true);
  expect(cards.find("Alice").inserted).toBe(true);
});

test.each([
  ["Transmit", (handle) => handle.send(TRIES)],
  ["BeginTransaction", (handle) => handle.begin()],
  ["Status", ({ session, handle }) => session.status(handle)],
])("a reset shows at %s, warns every program, and ends the logon", async (_, call) => {
  const { cards, handle, open } = await loggedOn();
  const other = await open();
  cards.resetCard("Alice");
  expect(await outcome(call(handle))).toBe("W_RESET_CARD");
  await handle.reconnect();
  expect(await handle.send(TRIES)).toBe("63C3");
  expect(await outcome(other.send(TRIES))).toBe("W_RESET_CARD");
});

test("a reset ends a transaction, and does not trouble a program that comes after it", async () => {
  const { cards, handle, open } = await loggedOn();
  await handle.begin();
  cards.resetCard("Alice");
  expect(await outcome(handle.send(TRIES))).toBe("W_RESET_CARD");
  await handle.disconnect();
  cards.resetCard("Alice");
  expect(await (await open()).send(TRIES)).toBe("63C3");
});

test("an unplugged reader is gone until it is plugged in", async () => {
  const { fault, handle, open, readers } = await loggedOn();
  fault({ unplugged: true });
  expect(readers()).toEqual([]);
  expect(await outcome(handle.send(TRIES))).toBe("E_READER_UNAVAILABLE");
  fault({ unplugged: false });
  expect(await (await open()).send(TRIES)).toBe("63C3");
});

test("a custom ATR is shown and obeyed, even a broken one", async () => {
  const { fault, open } = await loggedOn();
  fault({ atr: "3b:02:14:50" });
  const { session, handle, protocol } = await open();
  expect([toHex((await session.status(handle)).atr), protocol]).toEqual(["3B021450", 1]);
  fault({ atr: "3B 8F" });
  expect(await outcome(open())).toBe("W_UNSUPPORTED_CARD");
  expect(() => fault({ atr: "3B8" })).toThrow("ATR");
  expect(() => fault({ delay: -1 })).toThrow("delay");
});

test("a card that a program ejects can be inserted again", async () => {
  const { cards, handle, open } = await loggedOn();
  await handle.disconnect(Disposition.EJECT);
  expect(cards.find("Alice").inserted).toBe(false);
  await cards.setInserted("Alice", true);
  expect(await (await open()).send(TRIES)).toBe("63C3");
});
