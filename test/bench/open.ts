// A trace of 100,000 calls and one of 1,000,000, opened and filtered through the console's bridge: see
// docs/performance.md. Each run has a process of its own, so that its peak memory is its own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { openApplication } from "../../electron/console/application";
import { openEngine } from "../../electron/console/engine";
import { NO_FILTER } from "../../shared/bridge/traffic";
import { UPLOAD_PIECE_BYTES } from "../../shared/bridge/transfer-commands";
import { COMMANDS, openHost, plugIn } from "../support/card-traffic";

const MAX_TIME_RATIO = 11;
const MAX_PEAK_MB = 500;
const CALLS_A_PROGRAM = 10;
const SAMPLE_CALLS = 10_000;
/** Each with the share of the calls that it must find. */
const FILTERS = [
  [{ text: "select success" }, 0.1],
  [{ text: "challenge" }, 0.1],
  [{ text: "call:Transmit hex:00B0000040 duration<1min" }, 0.1],
  [{ text: "reader:bench", fold: true }, 0.8],
] as const;

/** Every program has a context and a handle of its own, so no call repeats another: the hard case for the store. */
async function recordSample(folder, traceFile) {
  const engine = await openEngine({ pcsc: "none", folder, cards: false, traceFile });
  plugIn(engine, "Bench Reader");
  const host = openHost(engine, "bench.example");
  for (let calls = 0; calls < SAMPLE_CALLS; calls += CALLS_A_PROGRAM) {
    const program = await host.program("Bench Reader");
    await program.poll();
    await program.begin();
    await program.status();
    for (const command of [COMMANDS.select, COMMANDS.read, COMMANDS.challenge]) await program.send(command);
    await program.end();
    await program.release();
  }
  await engine.close();
}

function attach(application) {
  const waiting = new Map();
  let lastId = 0;
  const session = application.attach((text) => {
    const { type, id, result, message } = JSON.parse(text);
    if (type === "result") waiting.get(id).resolve(result);
    else if (type === "failure") waiting.get(id).reject(new Error(message));
    waiting.delete(id);
  });
  return (command, input = {}) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, { resolve, reject });
      session.receive(JSON.stringify({ id: lastId, command, input }));
    });
}

async function timed(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function openAndFilter(folder, traceFile, calls) {
  const ask = attach(openApplication(await openEngine({ pcsc: "none", folder, cards: false })));
  const sample = readFileSync(traceFile);
  const open = await timed(async () => {
    const id = await ask("transfer.begin");
    const opened = ask("traffic.open", { transfer: id, name: "bench.jsonl" });
    // A trace file may hold any number of runs, one after another.
    for (let sent = 0; sent < calls; sent += SAMPLE_CALLS) {
      for (let at = 0; at < sample.length; at += UPLOAD_PIECE_BYTES)
        await ask("transfer.put", { id, piece: sample.toString("base64", at, at + UPLOAD_PIECE_BYTES) });
    }
    await ask("transfer.put", { id, piece: null });
    await opened;
  });
  const searches = [];
  for (const [choice, share] of FILTERS) {
    const filter = { ...NO_FILTER, source: "file", ...choice };
    const search = async () => {
      let window = { searched: 0, matched: 0 };
      while (window.searched < 1) window = await ask("traffic.window", { filter, start: null, count: 50 });
      if (window.matched !== calls * share) throw new Error(`"${filter.text}" found ${window.matched} of ${calls}`);
      await ask("traffic.timeline", { filter, span: null, columns: 400, selected: null });
    };
    searches.push(await timed(search));
  }
  const [first, ...later] = searches;
  const rest = later.reduce((sum, seconds) => sum + seconds);
  return { open, first, rest, all: open + first + rest, peak: (process.resourceUsage().maxRSS * 1024) / 1e6 };
}

function compare(folder, sizes, runs) {
  const results = sizes.map(() => []);
  for (let run = 0; run < runs; run++) {
    console.error(`Run ${run + 1} of ${runs}`);
    for (const which of run % 2 ? [1, 0] : [0, 1]) {
      const args = [process.argv[1], "--folder", folder, "--calls", String(sizes[which])];
      results[which].push(JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" })));
    }
  }
  const row = (key, rank = 0.5) => {
    const [small, large] = results.map(
      (each) => each.map((result) => result[key]).sort((a, b) => a - b)[Math.ceil(runs * rank) - 1],
    );
    const heading = (calls) => `${calls.toLocaleString("en")} calls`;
    return {
      [heading(sizes[0])]: +small.toFixed(2),
      [heading(sizes[1])]: +large.toFixed(2),
      ratio: +(large / small).toFixed(2),
    };
  };
  const [all, peak] = [row("all"), row("peak", 1)];
  console.log(`Opening and filtering a trace: the median time and the highest peak of ${runs} runs`);
  console.table({
    "open (s)": row("open"),
    "first text search (s)": row("first"),
    "three more filters (s)": row("rest"),
    "all (s)": all,
    "peak memory (MB)": peak,
  });
  const met = all.ratio <= MAX_TIME_RATIO && results[1].every((result) => result.peak < MAX_PEAK_MB);
  console.log(`At most ${MAX_TIME_RATIO} times as long, and under ${MAX_PEAK_MB} MB: ${met ? "met" : "missed"}`);
  return met;
}

const { values } = parseArgs({
  options: {
    calls: { type: "string", default: "1000000" },
    runs: { type: "string", default: "3" },
    folder: { type: "string" },
  },
  strict: false,
});
const [calls, runs] = [Number(values.calls), Number(values.runs)];
const sampleIn = (folder) => join(folder, "sample.jsonl");

if (values.folder) {
  console.log(JSON.stringify(await openAndFilter(values.folder, sampleIn(values.folder), calls)));
  process.exit();
}
if (!(calls > 0 && calls % (10 * SAMPLE_CALLS) === 0 && Number.isInteger(runs) && runs > 0)) {
  console.error("--calls takes a multiple of 100000, and --runs a whole number above 0.");
  process.exit(2);
}
const folder = mkdtempSync(join(tmpdir(), "cardbridge-bench-"));
try {
  await recordSample(folder, sampleIn(folder));
  if (!compare(folder, [calls / 10, calls], runs)) process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
