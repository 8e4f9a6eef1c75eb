import { expect, onTestFinished, test, vi } from "vitest";
import { TestCard } from "../../../electron/cards/test-card";
import { LIMITS } from "../../../electron/pcsc/limits";
import { VirtualReader } from "../../../electron/pcsc/virtual";
import { INFINITE, PNP_NOTIFICATION, ReaderState } from "../../../shared/pcsc/constants";
import { outcome, program, virtualBench } from "../../support/virtual-bench";

const { IGNORE, CHANGED, UNKNOWN, EMPTY, PRESENT, ATRMATCH, INUSE } = ReaderState;

test.each([
  ["A", PRESENT, "E_TIMEOUT"],
  ["A", ATRMATCH, "E_TIMEOUT"],
  ["A", (1 << 16) | PRESENT | CHANGED, "E_TIMEOUT"],
  ["A", (3 << 16) | PRESENT, "S_SUCCESS"],
  ["A", INUSE, "S_SUCCESS"],
  ["A", EMPTY | PRESENT, "S_SUCCESS"],
  ["A", UNKNOWN, "S_SUCCESS"],
  ["B", EMPTY | INUSE, "E_TIMEOUT"],
  ["Nowhere", UNKNOWN, "E_TIMEOUT"],
  [PNP_NOTIFICATION, 2 << 16, "E_TIMEOUT"],
  [PNP_NOTIFICATION.toUpperCase(), 2 << 16, "E_TIMEOUT"],
  [PNP_NOTIFICATION, 0, "S_SUCCESS"],
])("%s, believed to be %i, gives %s", async (reader, state, result) => {
  const { wait } = await program(virtualBench().manager);
  expect(await outcome(wait(reader, state, 0))).toBe(result);
});

test("unknown, ignored and unchanged readers are reported as 2.2.7 says", async () => {
  const { session, context } = await program(virtualBench().manager);
  const reports = await session.getStatusChange(context, INFINITE, [
    { reader: "Nowhere", currentState: 0 },
    { reader: "A", currentState: IGNORE | EMPTY },
    { reader: "B", currentState: EMPTY },
    { reader: PNP_NOTIFICATION, currentState: 2 << 16 },
  ]);
  expect(reports.map(({ eventState }) => eventState)).toEqual([UNKNOWN | IGNORE | CHANGED, IGNORE, EMPTY, 2 << 16]);
  expect(await session.getStatusChange(context, INFINITE, [])).toEqual([]);
});

test("a reader that comes or goes ends the waits on it and on PnP", async () => {
  const { manager } = virtualBench();
  const { wait } = await program(manager);
  const plugged = wait(PNP_NOTIFICATION, 2 << 16);
  manager.attach(new VirtualReader("C").driver);
  expect((await plugged).eventState).toBe((3 << 16) | CHANGED);
  const waits = [wait(PNP_NOTIFICATION, 3 << 16), wait("C", EMPTY)];
  manager.detach("C");
  expect((await Promise.all(waits)).map(({ eventState }) => eventState)).toEqual([
    (2 << 16) | CHANGED,
    UNKNOWN | IGNORE | CHANGED,
  ]);
});

test("a card that was swapped between two calls shows in the count", async () => {
  const { manager, a } = virtualBench();
  const { wait, stateOf } = await program(manager);
  const before = await stateOf("A");
  a.insert(new TestCard());
  expect((await wait("A", before)).eventState).toBe((3 << 16) | PRESENT | CHANGED);
});

test("a wait times out on time, even past the longest timer", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { manager } = virtualBench();
  const { wait } = await program(manager);
  const waiting = outcome(wait("B", EMPTY, 0xfffffffe));
  vi.advanceTimersByTime(0xfffffffd);
  expect(manager.snapshot().sessions[0].contexts[0].waits).toMatchObject([{ readers: ["B"], timeout: 0xfffffffe }]);
  vi.advanceTimersByTime(1);
  expect(await waiting).toBe("E_TIMEOUT");
});

test("Cancel ends only its own context's waits, and none that come later", async () => {
  const { manager, b } = virtualBench();
  const { session, context, wait } = await program(manager);
  const other = await session.establishContext(0);
  const kept = outcome(session.getStatusChange(other, INFINITE, [{ reader: "B", currentState: EMPTY }]));
  const cancelled = outcome(wait("B", EMPTY));
  await session.cancel(context);
  const later = outcome(wait("B", EMPTY));
  b.insert(new TestCard());
  expect([await cancelled, await kept, await later]).toEqual(["E_CANCELLED", "S_SUCCESS", "S_SUCCESS"]);
});

test("Transmit looks at no wait and signals no change, however many wait", async () => {
  const { manager } = virtualBench();
  const { session, open, wait, stateOf } = await program(manager);
  const card = await open("A");
  const state = await stateOf("A");
  const waits = Array.from({ length: LIMITS.waits }, () => outcome(wait("A", state)));
  expect(await outcome(wait("A", state))).toBe("E_SERVER_TOO_BUSY");
  const spy = vi.fn(() => true);
  session.setReaderFilter(spy);
  manager.changed.on(spy);
  spy.mockClear();
  await card.send("00A4000C023F00");
  expect(spy).not.toHaveBeenCalled();
  await session.close();
  expect(new Set(await Promise.all(waits))).toEqual(new Set(["E_CANCELLED"]));
});
