import { createServer } from "node:http";
import { Gauge, Registry } from "prom-client";
import { version } from "../../../package.json";
import { type Address, formatAddress } from "../../net/address";
import { listen } from "../../net/listen";
import type { Engine } from "../engine";
import { readerMetrics } from "./reader-metrics";
import { TrafficMetrics } from "./traffic-metrics";

const PATH = "/metrics";
const MAX_CONNECTIONS = 16;
const MAX_HEADER_BYTES = 8192;
const REQUEST_MS = 5000;
/** However often it is asked, the engine is looked at no more often than this. */
const FRESH_MS = 200;

export interface MetricsEndpoint {
  url: string;
  close(): void;
}

/** Serves the engine's metrics to Prometheus. Throws a UserError if it cannot listen. */
export async function serveMetrics(engine: Engine, address: Address): Promise<MetricsEndpoint> {
  const registry = new Registry();
  const registers = [registry];
  const info = { name: "cardbridge_build_info", help: "Always 1.", labelNames: ["version", "system"], registers };
  new Gauge(info).set({ version, system: process.platform }, 1);
  const traffic = new TrafficMetrics(engine.trace, registry);
  const refresh = readerMetrics(engine, registry);

  let last = { at: Number.NEGATIVE_INFINITY, text: Promise.resolve("") };
  function scrape(): Promise<string> {
    if (performance.now() - last.at < FRESH_MS) return last.text;
    engine.trace.catchUp();
    refresh(!traffic.observing);
    last = { at: performance.now(), text: registry.metrics() };
    return last.text;
  }

  const limits = {
    maxHeaderSize: MAX_HEADER_BYTES,
    requestTimeout: REQUEST_MS,
    connectionsCheckingInterval: REQUEST_MS,
  };
  const server = createServer(limits, async ({ method, url = "" }, response) => {
    if (url.split("?")[0] !== PATH) return void response.writeHead(404).end(`The metrics are at ${PATH}.\n`);
    if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { Allow: "GET, HEAD" }).end();
    try {
      const text = await scrape();
      response.writeHead(200, { "Content-Type": registry.contentType }).end(text);
    } catch {
      response.writeHead(500).end();
    }
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(2 * REQUEST_MS).on("error", () => {});
  const close = () => {
    server.close().closeAllConnections();
    traffic.close();
  };
  try {
    const url = `http://${formatAddress(await listen(server, address))}${PATH}`;
    // Cards are best read now, before a host has come.
    refresh(true);
    return { url, close };
  } catch (error) {
    close();
    throw error;
  }
}
