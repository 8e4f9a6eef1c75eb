import fc from "fast-check";
import { expect, test } from "vitest";
import { inTimeOrder } from "../../../electron/trace/export/events";
import { exportCalls } from "../../../electron/trace/export/export-calls";
import { EXPORT_FORMATS } from "../../../shared/trace/export-formats";
import { cardTalk } from "./card-talk";

const PIN = "71829340";

function exported(format, reader = "Reader") {
  const talk = cardTalk("desktop.example");
  talk.connect(1, reader);
  talk.transmit(`00200080 08 ${Buffer.from(PIN).toString("hex")}`, "63C2");
  const pieces = exportCalls(format, talk.records(), talk.store.connections.values());
  return Buffer.concat(Array.from(pieces, (piece) => Buffer.from(piece)));
}

/** RFC 4180 */
function csvRows(text) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r\n)/gy)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (end !== ",") rows.push([]);
  }
  const [names, ...calls] = rows.slice(0, -1);
  return calls.map((cells) => Object.fromEntries(cells.map((cell, i) => [names[i], cell])));
}
const csv = (reader) => csvRows(exported("csv", reader).toString().slice(1));

test.each(EXPORT_FORMATS)("an export as %s holds no PIN, and reads its calls only as it is read", (format) => {
  expect(exported(format).toString("latin1").replaceAll(" ", "")).not.toMatch(new RegExp(`${PIN}|37313832`));
  const talk = cardTalk();
  talk.connect();
  const [record] = talk.records();
  function* endless() {
    for (let id = 1; ; id++) yield { ...record, id, time: record.time + 1000 * id };
  }
  const [, , , fourth] = exportCalls(format, endless(), []);
  expect(fourth.length).toBeGreaterThan(0);
});

test("JSON is one array, with the APDUs and the peer", () => {
  expect(JSON.parse(exported("json"))[1]).toMatchObject({
    ioctl: "Transmit",
    peer: "desktop.example",
    result: "Wrong PIN",
    command: `0020008008${"**".repeat(8)}`,
    response: "63C2",
  });
  expect(JSON.parse([...exportCalls("json", [], [])].join(""))).toEqual([]);
});

test("CSV has a byte-order mark, and a row for each call", () => {
  expect([...exported("csv").subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf]);
  expect(csv()).toMatchObject([
    { Number: "1" },
    { Summary: "VERIFY PIN → wrong, 2 tries left (63C2)", Response: "63 C2" },
  ]);
});

test.each([
  ["=1+1", "'=1+1"],
  [" @SUM(A1)", "' @SUM(A1)"],
  ["-2+3", "'-2+3"],
  ["\t+1", "'\t'+1"],
  ["x;=1+1", "x;'=1+1"],
  ["0012", "'0012"],
  ['Zoë\'s "reader",\nsecond line', 'Zoë\'s "reader",\nsecond line'],
])("in CSV, a reader named %j stays text", (reader, cell) => {
  expect(csv(reader).map((row) => row.Reader)).toEqual([cell, cell]);
});

test("starts and ends come out in the order of time", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(5), fc.nat(20))), (steps) => {
      let time = 0;
      const calls = steps.map(([gap, duration]) => {
        time += gap;
        return { time, duration, state: "returned" };
      });
      const events = [...inTimeOrder(calls)];
      const times = events.map((event) => event.time);
      expect(times).toEqual([...times].sort((a, b) => a - b));
      for (const call of calls)
        expect(events.filter(({ record }) => record === call).map(({ end }) => end)).toEqual([false, true]);
    }),
  );
});
