import fc from "fast-check";
import { expect, test } from "vitest";
import { KEEP_NO_CALLS, TraceStore } from "../../../electron/trace/store";
import { BLOCK_CALLS } from "../../../electron/trace/table/block";
import { CallTable } from "../../../electron/trace/table/call-table";
import { onceForAlike } from "../../../electron/trace/table/stored-call";

const orNull = (arbitrary) => fc.option(arbitrary);
const text = fc.constantFrom("", "0x01", "null", "Reader →");
const packet = fc.record({
  bytes: fc.uint8Array({ maxLength: 3, max: 1 }),
  masked: fc.array(fc.record({ start: fc.nat(1), end: fc.nat(1) }), { maxLength: 1 }),
  error: orNull(text),
});
const always = {
  connection: fc.nat(2),
  time: orNull(fc.double({ min: 0, max: 8e15, noNaN: true })),
  duration: orNull(fc.double({ noNaN: true })),
  code: fc.constantFrom(0, 0x900d0, 0xffffffff),
  state: fc.constantFrom("returned", "dropped", "abandoned"),
  ioStatus: fc.constantFrom(null, 0, 0xc0000023),
  returnCode: fc.constantFrom(null, 0, 0x8010000c),
  context: orNull(text),
  handle: orNull(text),
  reader: orNull(text),
  call: packet,
  reply: orNull(packet),
  notes: fc.array(text, { maxLength: 1 }),
};
const settled = fc.record(
  {
    ...always,
    application: fc.constantFrom(null, "piv"),
    feature: text,
    part: fc.record({
      exchange: fc.record({ ids: fc.array(fc.nat()), asked: text, awaits: fc.constantFrom(null, "fetch") }),
      step: fc.constantFrom("first", "fetch"),
      index: fc.nat(1),
    }),
  },
  { requiredKeys: Object.keys(always) },
);

const callOf = (id, bytes, more = {}) => ({
  ...{ id, connection: 1, time: id, duration: 1, code: 1, state: "returned", ioStatus: 0, returnCode: 0 },
  ...{ context: null, handle: null, reader: null, call: { bytes, masked: [], error: null }, reply: null, notes: [] },
  ...more,
});

test("any call comes out as it went in, also beside one that differs in a single field", () => {
  fc.assert(
    fc.property(settled, settled, (one, other) => {
      const plain = callOf(0, Uint8Array.of(1), { reply: { bytes: Uint8Array.of(2), masked: [], error: null } });
      const variants = [one, plain].flatMap((base) => [
        base,
        ...Object.keys(other).map((key) => ({ ...base, [key]: other[key] })),
      ]);
      const calls = variants.map((call, at) => ({ ...call, id: at + 1 }));
      const table = CallTable.of(calls);
      expect(calls.map(({ id }) => table.get(id))).toEqual(calls);
    }),
    { numRuns: 40 },
  );
});

test("packets on either side of a page's size stay apart", () => {
  const sizes = [0, 32_767, 1, 0, 32_768, 0, 70_000, 5, 32_763, 1];
  const calls = sizes.map((size, at) => callOf(at + 1, new Uint8Array(size).fill(at + 1)));
  const table = CallTable.of(calls);
  expect(calls.map(({ id, call }) => Buffer.compare(table.get(id).call.bytes, call.bytes))).toEqual(sizes.map(() => 0));
});

test("a snapshot keeps calls that are dropped, and sees them return", () => {
  const waiting = callOf(1, Uint8Array.of(7), { state: "pending" });
  const table = CallTable.of([waiting, callOf(2, Uint8Array.of(8))]);
  const snapshot = table.snapshot();
  for (let id = 3; id <= 2 * BLOCK_CALLS + 5; id++) table.put(callOf(id, Uint8Array.of(id)));
  while (table.firstId <= BLOCK_CALLS + 1) table.dropOldest();
  table.put(Object.assign(waiting, { state: "returned" }));
  expect([table.get(1), table.get(BLOCK_CALLS + 1), snapshot.get(3)]).toEqual([undefined, undefined, undefined]);
  expect([snapshot.get(1).state, snapshot.get(2).call.bytes[0]]).toEqual(["returned", 8]);
  expect([table.get(BLOCK_CALLS + 2).call.bytes[0], table.get(table.lastId).call.bytes[0]]).toEqual([2, 5]);
  expect(table.bytes).toBe(BLOCK_CALLS + 4);
});

test("large packets are let go without waiting for the rest of their block", () => {
  const table = new CallTable();
  for (let id = 1; id <= 40; id++) {
    table.put(callOf(id, new Uint8Array(1 << 19).fill(id)));
    if (id > 2) table.dropOldest();
  }
  expect([39, 40].map((id) => table.get(id).call.bytes[9])).toEqual([39, 40]);
  expect(table.peek(40).block.contents.packetBytes).toBeLessThan(6 << 20);
});

test("work is done once for repeats, and each time for a call that is pending", () => {
  const calls = [1, 2, 1, 2, 1].map((byte, at) => callOf(at + 1, Uint8Array.of(byte)));
  const table = CallTable.of([...calls, callOf(6, Uint8Array.of(1), { state: "pending" })]);
  const firstAlike = onceForAlike(({ id }) => id);
  expect([4, 1, 2, 3, 5, 6].map((id) => firstAlike(table.peek(id)))).toEqual([4, 1, 4, 1, 1, 6]);
});

test("a store that keeps no calls still numbers them and tells of each", () => {
  const store = new TraceStore(KEEP_NO_CALLS);
  const heard = [];
  store.changed.on(({ id, state }) => heard.push(`${id} ${state}`));
  const tracer = store.openConnection({ label: "host", kind: "relay" });
  const calls = [1, 2].map(() => tracer.begin({ ioControlCode: 0x900e0, input: new Uint8Array(4) }));
  calls[0].abandon("The connection ended.");
  store.catchUp();
  expect(heard).toEqual(["1 pending", "2 pending", "1 abandoned"]);
  expect([store.get(1), store.get(2)]).toEqual([undefined, undefined]);
});
