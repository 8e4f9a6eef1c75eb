// The console under a flood of calls, beside the same page with none arriving: see docs/performance.md.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { chromium } from "@playwright/test";
import { findChromium } from "../e2e/support/programs";
import { runEngine } from "./console-engine";

const RATE = 5000;
const TURN_MS = 5000;
/** What the trace holds, so that every turn works on as many calls. */
const FULL = 100_000;
const FILTERS = ["call:Transmit hex:00B0 duration>10us", "select success"];

const rank = (sorted, share) => sorted[Math.ceil(sorted.length * share) - 1];
const megabytes = (bytes) => Math.round(bytes / 1e6);

/** By keys and wheel alone: Playwright's locators search the page on its own thread, which would count as its frames. */
async function typeAndScroll(page) {
  const until = performance.now() + TURN_MS;
  for (let round = 0; performance.now() < until; round++) {
    await page.keyboard.type(FILTERS[round % FILTERS.length], { delay: 40 });
    await page.keyboard.press("ControlOrMeta+A");
    await page.keyboard.press("Backspace");
    await page.mouse.move(700, 600);
    for (let notch = 0; notch < 30; notch++) {
      await page.mouse.wheel(0, notch < 20 ? -240 : 240);
      await sleep(16);
    }
  }
}

/** The times between frames during `work`. */
async function framesDuring(page, work) {
  const recording = await page.evaluateHandle(() => {
    const recording = { times: [], on: true };
    function frame() {
      recording.times.push(performance.now());
      if (recording.on) requestAnimationFrame(frame);
    }
    requestAnimationFrame(frame);
    return recording;
  });
  await work();
  const times = await recording.evaluate((it) => Object.assign(it, { on: false }).times);
  return times.slice(1).map((time, at) => time - times[at]);
}

async function measure(engine, browser, turns) {
  const [{ url }] = await once(engine, "message");
  const tell = async (message) => engine.send(message) && (await once(engine, "message"))[0];
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const tools = await page.context().newCDPSession(page);
  while ((await tell({ rate: 10 * RATE })).calls < FULL) await sleep(250);
  await tell({ rate: 0 });
  await page.goto(`${url}#traffic`);
  await page.getByRole("combobox", { name: "Filter" }).focus();
  await typeAndScroll(page);

  const frames = { quiet: [], flood: [] };
  const memory = [];
  for (let turn = 0; turn < turns; turn++) {
    console.error(`Turn ${turn + 1} of ${turns}`);
    frames.quiet.push(...(await framesDuring(page, () => typeAndScroll(page))));
    const before = await tell({ rate: RATE });
    const began = performance.now();
    frames.flood.push(...(await framesDuring(page, () => typeAndScroll(page))));
    const { calls, cpu } = await tell({ rate: 0 });
    const rate = Math.round(((calls - before.calls) * 1000) / (performance.now() - began));
    await tools.send("HeapProfiler.collectGarbage");
    memory.push({
      "calls so far": calls,
      "calls a second": rate,
      "engine CPU a call (µs)": Math.round((cpu - before.cpu) / (calls - before.calls)),
      "engine (MB)": megabytes((await tell({})).memory),
      "page (MB)": megabytes((await tools.send("Runtime.getHeapUsage")).usedSize),
    });
  }

  const [quiet, flood] = [frames.quiet, frames.flood].map((times) => times.sort((a, b) => a - b));
  const row = (share) => {
    const [a, b] = [rank(quiet, share), rank(flood, share)];
    return {
      "no traffic (ms)": +a.toFixed(1),
      [`${RATE} calls a second (ms)`]: +b.toFixed(1),
      ratio: +(b / a).toFixed(2),
    };
  };
  console.log("Frames while typing a filter and scrolling, over 100,000 calls");
  console.table({ median: row(0.5), "99th percentile": row(0.99), longest: row(1) });
  console.log("Memory in use after each turn of traffic");
  console.table(memory);
}

const { values } = parseArgs({ options: { engine: { type: "string" }, turns: { type: "string" } }, strict: false });
if (values.engine) await runEngine(values.engine);
else {
  const executablePath = findChromium();
  if (!executablePath) throw new Error("The console's benchmark needs Chromium on the PATH. Install it.");
  const folder = mkdtempSync(join(tmpdir(), "cardbridge-bench-"));
  const browser = await chromium.launch({ executablePath });
  const engine = fork(process.argv[1], ["--engine", folder], { execArgv: ["--expose-gc"] });
  const crashed = once(engine, "exit").then(() => Promise.reject(new Error("The engine ended before the benchmark.")));
  try {
    await Promise.race([measure(engine, browser, Number(values.turns ?? 8)), crashed]);
  } finally {
    engine.kill();
    await browser.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
