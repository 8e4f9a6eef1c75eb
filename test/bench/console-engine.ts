// The engine's process in the console benchmark: the real engine and web server, and hosts that call at a set rate.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openApplication } from "../../electron/console/application";
import { openEngine } from "../../electron/console/engine";
import { startWebServer } from "../../electron/console/web/server";
import { COMMANDS, openHost, plugIn } from "../support/card-traffic";

const READERS = ["Reader A", "Reader B", "Reader C", "Reader D"];
const CALLS_A_ROUND = 8;

export async function runEngine(folder) {
  const engine = await openEngine({ pcsc: "none", folder, cards: false });
  const { attach } = openApplication(engine);
  const { url } = await startWebServer({ port: 0, pages: join(process.cwd(), "dist", "renderer"), attach });
  const host = openHost(engine, "bench.example");
  const programs = [];
  for (const name of READERS) {
    plugIn(engine, name);
    programs.push(await host.program(name));
  }

  let pace = { rate: 0, since: 0, sent: 0 };
  process.on("disconnect", () => process.exit());
  process.on("message", ({ rate }) => {
    if (rate !== undefined) pace = { rate, since: performance.now(), sent: 0 };
    else gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.send({ calls: engine.trace.lastId, memory: heapUsed + arrayBuffers });
  });
  process.send({ url });

  for (let round = 0; ; round++) {
    // The calls never touch a socket, so it is this that lets the console's requests in.
    if (round % 8 === 0) await new Promise(setImmediate);
    while (pace.sent >= ((performance.now() - pace.since) * pace.rate) / 1000) await sleep(2);
    pace.sent += CALLS_A_ROUND;
    const program = programs[round % programs.length];
    await program.poll();
    await program.begin();
    await program.status();
    for (const command of [COMMANDS.select, COMMANDS.read, COMMANDS.read, COMMANDS.read]) await program.send(command);
    await program.end();
  }
}
