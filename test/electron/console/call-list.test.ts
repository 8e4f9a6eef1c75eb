import fc from "fast-check";
import { expect, test } from "vitest";
import { CallList } from "../../../electron/console/call-list";
import { TraceStore } from "../../../electron/trace/store";
import { NO_FILTER } from "../../../shared/bridge/traffic";
import { fromHex } from "../../../shared/bytes";

// [MS-RDPESC] 2.2.2.1 and 2.2.3.2, each after its type serialisation headers.
const ESTABLISH_CONTEXT = {
  ioControlCode: 0x90014,
  input: fromHex("01100800cccccccc 0800000000000000 02000000 00000000"),
};
const returning = (code) => ({
  ioStatus: 0,
  output: fromHex(`01100800cccccccc 1000000000000000 ${code} 00000000 00000000 00000000`),
});
const SUCCESS = returning("00000000");
const NO_SERVICE = returning("1d001080");

function tracing(calls = 1000) {
  const trace = new TraceStore({ calls, bytes: 1e9 });
  const tracers = ["a", "b"].map((label) => trace.openConnection({ label, kind: "relay" }));
  function begin(on = 0) {
    const call = tracers[on].begin(ESTABLISH_CONTEXT);
    trace.catchUp();
    return {
      finish(reply) {
        call.finish(reply);
        trace.catchUp();
      },
    };
  }
  return { trace, list: new CallList(() => trace), begin };
}

async function searched(list, filter, start = null, count = 400) {
  for (;;) {
    const window = await list.window({ ...NO_FILTER, ...filter }, start, count);
    if (window.searched === 1) return window;
  }
}

const ids = (window) => window.rows.map(({ id }) => id);

test("a search keeps up with calls that arrive, return out of order, are dropped and are cleared", async () => {
  const filters = [
    [{}, () => true],
    [{ errorsOnly: true }, (record) => Boolean(record.returnCode)],
    [{ text: "WAITING  establish" }, (record) => record.state === "pending"],
    [{ text: "scard_e_no_service", connection: 2 }, (record) => record.returnCode && record.connection === 2],
  ];
  const step = fc.tuple(
    fc.constantFrom("begin", "begin", "begin", "finish", "finish", "look", "look", "clear"),
    fc.nat(),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...filters),
      fc.array(step, { size: "medium" }),
      async ([filter, matches], steps) => {
        const { trace, list, begin } = tracing(5);
        const pending = [];
        for (const [action, n] of [...steps, ["look", 0]]) {
          if (action === "begin") pending.push(begin(n % 2));
          if (action === "finish") pending.splice(n % pending.length, 1)[0]?.finish(n % 3 ? NO_SERVICE : SUCCESS);
          if (action === "clear") trace.clear();
          if (action !== "look") continue;
          const held = Array.from({ length: trace.lastId - trace.firstId + 1 }, (_, i) => trace.firstId + i);
          expect(ids(await searched(list, filter))).toEqual(held.filter((id) => matches(trace.get(id))));
        }
      },
    ),
  );
});

test.each([{}, { text: "success" }])(
  "under %j a call keeps its position while older ones are dropped",
  async (filter) => {
    const { list, begin } = tracing(10);
    for (let i = 0; i < 10; i++) begin().finish(SUCCESS);
    const before = await searched(list, filter, null, 2);
    expect(ids(before)).toEqual([9, 10]);
    for (let i = 0; i < 4; i++) begin().finish(SUCCESS);
    expect(ids(await searched(list, filter, before.start, 2))).toEqual([9, 10]);
  },
);

test("a step counts matches only, stops at the ends, and can start from a call that is not listed", async () => {
  const { list, begin } = tracing();
  for (let id = 1; id <= 9; id++) begin().finish(id % 3 ? SUCCESS : NO_SERVICE);
  const filter = { ...NO_FILTER, errorsOnly: true };
  await searched(list, filter);
  const step = (from, by) => list.step(filter, from, by).id;
  expect([step(3, 1), step(9, -1), step(3, -5), step(3, 99), step(4, 1), step(4, -1)]).toEqual([6, 6, 3, 9, 6, 3]);
  expect(list.step({ ...NO_FILTER, text: "nothing" }, 3, 1)).toBeNull();
});

test("folded rows stand for every match once, as calls return out of order and are dropped", async () => {
  const step = fc.tuple(fc.constantFrom("call", "call", "call", "begin", "finish", "look"), fc.nat());
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("", "success", "waiting"),
      fc.array(step, { size: "medium" }),
      async (text, steps) => {
        const { list, begin } = tracing(6);
        const pending = [];
        for (const [action, n] of [...steps, ["look", 0]]) {
          if (action === "call") begin(n % 2).finish(n % 5 ? SUCCESS : NO_SERVICE);
          if (action === "begin") pending.push(begin(n % 2));
          if (action === "finish") pending.splice(n % pending.length, 1)[0]?.finish(SUCCESS);
          if (action !== "look") continue;
          const { rows, matched, total } = await searched(list, { text, fold: true });
          expect(rows).toHaveLength(total);
          expect(rows.reduce((sum, { repeats }) => sum + repeats, 0)).toBe(matched);
        }
      },
    ),
  );
});
