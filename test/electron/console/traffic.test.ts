import { expect, test } from "vitest";
import { latencyOf } from "../../../electron/console/traffic/latency";
import { timelineOf } from "../../../electron/console/traffic/timeline";
import { NO_FILTER } from "../../../shared/bridge/traffic";
import { COMMANDS, openHost, plugIn } from "../../support/card-traffic";
import { openConsole } from "./console-client";

const READER = "=Reader\t1";

async function traced() {
  const console = await openConsole();
  const { engine, ask } = console;
  const reader = plugIn(engine, READER);
  const host = openHost(engine, "desk.example");
  function asking(command, filter, more = {}) {
    engine.trace.catchUp();
    return ask(`traffic.${command}`, { filter: { ...NO_FILTER, ...filter }, ...more });
  }
  const rows = async (filter = {}) => (await asking("window", filter, { start: null, count: 400 })).rows;
  async function fetched(id) {
    const pieces = [];
    for (let piece = await ask("transfer.get", { id }); piece !== null; piece = await ask("transfer.get", { id })) {
      pieces.push(Buffer.from(piece, "base64"));
    }
    return Buffer.concat(pieces);
  }
  async function open(content) {
    const id = await ask("transfer.begin");
    const opened = ask("traffic.open", { transfer: id, name: "a.jsonl" });
    opened.catch(() => {});
    for (const piece of [Buffer.from(content).toString("base64"), null]) await ask("transfer.put", { id, piece });
    return opened;
  }
  return { ...console, reader, host, program: await host.program(READER), asking, rows, fetched, open };
}

test("a polling loop folds, even among another context's calls, but PINs and changed answers do not", async () => {
  const { program, host, reader, rows } = await traced();
  const other = await host.program(READER);
  for (let i = 0; i < 5; i++) {
    await program.poll();
    await other.send(COMMANDS.select);
    await program.status();
  }
  for (const pin of ["11111111", "22222222"]) await other.send(COMMANDS.verify(pin));
  reader.remove();
  await program.poll();
  const folded = (await rows({ fold: true, text: "id>4" })).map(({ ioctl, repeats }) => `${ioctl} ${repeats}`);
  expect(folded).toEqual([
    "GetStatusChangeW 5",
    "Transmit 5",
    "StatusW 5",
    "Transmit 1",
    "Transmit 1",
    "GetStatusChangeW 1",
  ]);
});

test("a pause holds the list while the trace goes on", async () => {
  const { program, rows, ask, state } = await traced();
  await rows();
  await ask("traffic.pause", { on: true });
  await program.status();
  expect(await rows()).toHaveLength(2);
  await expect.poll(() => state.trace.paused).toEqual({ calls: 2, since: 1 });
  await ask("traffic.pause", { on: false });
  expect(await rows()).toHaveLength(3);
});

test("completion's values are those of the trace, and a PIN cannot be found", async () => {
  const { program, rows, ask } = await traced();
  await program.send(COMMANDS.select);
  await program.send(COMMANDS.verify("13572468"));
  expect(await rows({ text: "hex:00200080 result:error -result:success" })).toHaveLength(1);
  expect(await rows({ text: "hex:31333537 OR hex:2A2A2A2A" })).toEqual([]);
  const values = (field) => ask("traffic.values", { source: "live", field });
  expect(await values("reader")).toEqual([{ value: READER, calls: 3 }]);
  expect(await values("result")).toContainEqual({ value: "error", calls: 1 });
});

test("a saved trace opens beside the live one with the same calls, and a bad file does not replace it", async () => {
  const { program, rows, ask, fetched, open, state } = await traced();
  await program.send(COMMANDS.verify("13572468"));
  const saved = await fetched(await ask("traffic.save", { source: "live" }));
  const before = await rows();
  await open(`\ufeff${saved.toString().replaceAll("\n", "\r\n")}{"type":"ca`);
  await program.status();
  await expect(open("Dear helpdesk,")).rejects.toThrow(/not a trace/);
  expect(await rows({ source: "file" })).toEqual(before);
  expect(await ask("traffic.call", { id: 4 })).toBeNull();
  expect(await rows()).toHaveLength(4);
  await expect
    .poll(() => state.trace.file)
    .toMatchObject({ calls: 3, skippedLines: 1, connections: [{ label: "desk.example" }] });
});

test("copies and exports hold the filtered calls, and a reader's name stays one harmless cell", async () => {
  const { program, asking, fetched } = await traced();
  await program.status();
  const { text } = await asking("copy", { text: "call:Status" }, { id: null });
  const [heading, row, ...rest] = text.split("\n").map((line) => line.split("\t"));
  expect([row.length, row[heading.indexOf("Reader")], rest]).toEqual([heading.length, "'=Reader 1", []]);
  const csv = (await fetched(await asking("export", { text: "call:Status" }, { format: "csv" }))).toString();
  expect([csv.includes("StatusW"), csv.includes("ConnectW")]).toEqual([true, false]);
});

// [MS-RDPESC] 3.1.4
const [BEGIN, END, TRANSMIT, WAIT] = [0x900bc, 0x900c0, 0x900d0, 0x900a4];
const call = (id, code, time, duration, more = {}) => ({
  ...{ id, code, time, duration, connection: 1, context: "0x1", handle: "0x2", state: "returned", returnCode: 0 },
  ...{ call: { bytes: new Uint8Array(), masked: [], error: null }, reply: null, notes: [], ...more },
});

test("latency is by nearest rank, and counts calls that have no time", async () => {
  const calls = Array.from({ length: 200 }, (_, at) => call(at + 1, TRANSMIT, 0, 200 - at));
  calls.push(call(201, TRANSMIT, null, null, { returnCode: 0x80100069 }));
  expect(await latencyOf(calls)).toEqual([
    { call: "Transmit", count: 201, errors: 1, median: 100, p99: 198, max: 200, slowest: 1 },
  ]);
});

test("the timeline has a lane a context, and shows a transaction whose ends are filtered out", async () => {
  const all = [
    call(1, WAIT, 0, 100, { context: "0x9", handle: null }),
    call(2, BEGIN, 10, 1),
    call(3, TRANSMIT, 20, 5),
    call(4, END, 40, 1),
    call(5, BEGIN, 80, 1),
  ];
  const { lanes } = await timelineOf({ all, matches: [all[0], all[2]], span: null, columns: 100 });
  expect(lanes).toMatchObject([
    { context: "0x9", marks: { wait: [[0, 100, 1]], transaction: [] } },
    {
      context: "0x1",
      marks: {
        call: [[20, 26, 3]],
        transaction: [
          [11, 42, 2],
          [81, 100, 5],
        ],
      },
    },
  ]);
});

test("the timeline's size does not grow with the trace", async () => {
  const all = Array.from({ length: 20_000 }, (_, at) => call(at + 1, TRANSMIT, at, 1, { context: `0x${at % 20}` }));
  const { lanes, moreLanes } = await timelineOf({ all, matches: all, span: null, columns: 50 });
  expect([lanes.length, moreLanes]).toEqual([16, 4]);
  for (const { marks, counts } of lanes) expect([marks.call.length, counts.call]).toEqual([50, 1000]);
});
