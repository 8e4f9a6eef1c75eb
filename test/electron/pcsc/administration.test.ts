import { expect, test } from "vitest";
import { TEST_CARD_PIN, TestCard } from "../../../electron/cards/test-card";
import { LIMITS } from "../../../electron/pcsc/limits";
import { fromHex, toHex } from "../../../shared/bytes";
import { Disposition, ReaderState } from "../../../shared/pcsc/constants";
import { outcome, program, virtualBench } from "../../support/virtual-bench";

const VERIFY = `0020008006${toHex(Buffer.from(TEST_CARD_PIN))}`;
const IS_VERIFIED = "00200080";
const firstHandle = (manager) => manager.snapshot().sessions[0].contexts[0].handles[0];

test("a broken transaction resets the card before the next in line gets it", async () => {
  const { manager } = virtualBench();
  const holder = await (await program(manager)).open("A");
  const next = await (await program(manager)).open("A");
  expect(firstHandle(manager).transactionSince).toBeNull();
  await holder.begin();
  await holder.send(VERIFY);
  expect(firstHandle(manager).transactionSince).toBeGreaterThanOrEqual(firstHandle(manager).openedAt);
  const waiting = outcome(next.send(IS_VERIFIED));

  manager.breakTransaction(holder.session.id, holder.handle);
  expect([await waiting, await outcome(holder.end())]).toEqual(["W_RESET_CARD", "W_RESET_CARD"]);
  await next.reconnect();
  expect(await next.send(IS_VERIFIED)).toBe("63C3");
  expect(() => manager.breakTransaction(holder.session.id, holder.handle)).toThrow("has ended already");
});

test("a wait is cancelled and a handle dropped from outside, and what has gone says so", async () => {
  const { manager } = virtualBench();
  const { open, wait, session, context } = await program(manager);
  const waiting = outcome(wait("B", ReaderState.EMPTY));
  manager.cancelWaits(session.id, context);
  expect(await waiting).toBe("E_CANCELLED");

  const card = await open("A");
  await card.send(VERIFY);
  manager.dropHandle(session.id, card.handle);
  expect(await outcome(card.send(IS_VERIFIED))).toBe("E_INVALID_HANDLE");
  expect(await (await open("A")).send(IS_VERIFIED)).toBe("63C3");
  expect(() => manager.dropHandle(session.id, card.handle)).toThrow("handle has been closed");
  expect(() => manager.cancelWaits(999, context)).toThrow("context has been closed");
});

test("a filter on the ATR never lets a refused card be seen, even through an older handle", async () => {
  const { manager, a } = virtualBench();
  const { session, open, wait, stateOf } = await program(manager);
  session.setReaderFilter((reader) => toHex(manager.atrOf(reader)) !== "3B80800101");
  const card = await open("A");
  a.remove();
  const waiting = wait("A", await stateOf("A"));
  a.insert(new TestCard({ atr: fromHex("3B80800101") }));
  const { eventState, atr } = await waiting;
  expect([eventState & (ReaderState.UNKNOWN | ReaderState.PRESENT), atr.length]).toEqual([ReaderState.UNKNOWN, 0]);
  expect(await outcome(card.reconnect())).toBe("E_READER_UNAVAILABLE");
  a.remove();
  expect((await stateOf("A")) & ReaderState.EMPTY).toBeTruthy();
});

test("the history names who reset the card, folds repeats, outlasts unplugging and is bounded", async () => {
  const { manager, a, b } = virtualBench();
  const card = await (await program(manager)).open("A");
  await card.reconnect(Disposition.RESET);
  await card.disconnect(Disposition.RESET);
  a.remove();
  a.insert(new TestCard({ atr: new Uint8Array(0) }));
  manager.detach("A");
  const events = manager.history.of("A");
  expect(events.map(({ kind }) => kind).join()).toBe("plugged,found,reset,removed,inserted,mute,unplugged");
  expect(events[2]).toMatchObject({ detail: "test", count: 2 });

  for (let i = 0; i < LIMITS.readerEvents; i++) {
    b.insert(new TestCard());
    b.remove();
  }
  expect(manager.history.of("B")).toHaveLength(LIMITS.readerEvents);
});
