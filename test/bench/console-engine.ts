// The engine's process in the console benchmark: the real engine and web server, and hosts that call at a set rate.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openApplication } from "../../electron/console/application";
import { openEngine } from "../../electron/console/engine";
import { startWebServer } from "../../electron/console/web/server";
import { loopback } from "../../electron/redirection/loopback";
import { HEADER_SIZE } from "../../shared/ndr/serialization";
import { COMMANDS, openHost, plugIn } from "../support/card-traffic";

const READERS = ["Reader A", "Reader B", "Reader C", "Reader D"];

/**
 * A round of calls for each reader, as packets. A host encodes them on its own processor, so they are made once and
 * sent again and again. The server and the card answer each afresh.
 */
async function recordRounds(engine) {
  let requests = [];
  let send = null;
  const host = openHost(engine, "bench.example", (device) => {
    send = loopback(device);
    return (request) => {
      requests.push({ ...request, input: Uint8Array.from(request.input) });
      return send(request);
    };
  });
  const rounds = [];
  for (const name of READERS) {
    plugIn(engine, name);
    const program = await host.program(name);
    requests = [];
    await program.poll();
    await program.begin();
    await program.status();
    for (const command of [COMMANDS.select, COMMANDS.read, COMMANDS.read, COMMANDS.challenge])
      await program.send(command);
    await program.end();
    rounds.push(requests);
    requests = [];
  }
  return { rounds, send };
}

export async function runEngine(folder) {
  const engine = await openEngine({ pcsc: "none", folder, cards: false });
  const { attach } = openApplication(engine);
  const { url } = await startWebServer({ port: 0, pages: join(process.cwd(), "dist", "renderer"), attach });
  const { rounds, send } = await recordRounds(engine);

  let pace = { rate: 0, since: 0, sent: 0 };
  process.on("disconnect", () => process.exit());
  process.on("message", ({ rate }) => {
    const { user, system } = process.cpuUsage();
    if (rate !== undefined) pace = { rate, since: performance.now(), sent: 0 };
    else gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.send({ calls: engine.trace.lastId, memory: heapUsed + arrayBuffers, cpu: user + system });
  });
  process.send({ url });

  for (let round = 0; ; round++) {
    // The calls never touch a socket, so it is this that lets the console's requests in.
    if (round % 8 === 0) await new Promise(setImmediate);
    while (pace.sent >= ((performance.now() - pace.since) * pace.rate) / 1000) await sleep(2);
    for (const request of rounds[round % rounds.length]) {
      pace.sent++;
      const { ioStatus, output } = await send(request);
      // Failing would be quick. ReturnCode follows the serialisation headers.
      if (ioStatus !== 0 || output.subarray(HEADER_SIZE, HEADER_SIZE + 4).some(Boolean))
        throw new Error("A call failed.");
    }
  }
}
