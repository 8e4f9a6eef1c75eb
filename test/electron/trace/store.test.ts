import { expect, onTestFinished, test, vi } from "vitest";
import { TraceStore } from "../../../electron/trace/store";

const call = (size) => ({ ioControlCode: 0x900e0, outputBufferLength: 2048, input: new Uint8Array(size) });

function storeWith(limits) {
  const store = new TraceStore(limits);
  return { store, tracer: store.openConnection({ label: "host", kind: "relay" }) };
}

test("past the limit on calls, the oldest go and are counted", () => {
  const { store, tracer } = storeWith({ calls: 3, bytes: 1000 });
  for (let i = 0; i < 5; i++) tracer.begin(call(4));
  store.catchUp();
  expect([store.firstId, store.lastId, store.evicted, store.get(2), store.get(3).id]).toEqual([3, 5, 2, undefined, 3]);
});

test("returns count towards the limit on bytes, unless their call has already gone", () => {
  const { store, tracer } = storeWith({ calls: 100, bytes: 100 });
  const calls = [60, 30, 30].map((size) => tracer.begin(call(size)));
  store.catchUp();
  expect(store.firstId).toBe(2);
  calls[0].finish({ ioStatus: 0, output: new Uint8Array(50) });
  store.catchUp();
  expect(store.firstId).toBe(2);
  calls[2].finish({ ioStatus: 0, output: new Uint8Array(50) });
  store.catchUp();
  expect(store.firstId).toBe(3);
});

test("ids carry on after the store is cleared", () => {
  const { store, tracer } = storeWith();
  tracer.begin(call(4));
  store.clear();
  tracer.begin(call(4));
  store.catchUp();
  expect([store.firstId, store.lastId, store.get(1)]).toEqual([2, 2, undefined]);
});

test("calls enter by themselves, with the time that they took and not the time that they waited", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { store, tracer } = storeWith();
  const traced = tracer.begin(call(4));
  vi.advanceTimersByTime(2);
  traced.finish({ ioStatus: 0, output: new Uint8Array(24) });
  expect(store.lastId).toBe(0);
  vi.runAllTimers();
  expect(store.get(1)).toMatchObject({ state: "returned", duration: 2 });
});

test("steady traffic does not keep them out", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { store, tracer } = storeWith();
  for (let i = 0; i < 100; i++) {
    tracer.begin(call(4));
    vi.advanceTimersByTime(1);
  }
  expect(store.lastId).toBeGreaterThan(0);
});
