import { setTimeout as pause } from "node:timers/promises";
import { fromHex } from "../../../shared/bytes";
import { ReaderState } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ServiceSnapshot } from "../../../shared/pcsc/snapshot";
import type { ReaderHub, ReaderSource } from "../driver";
import { platformOf } from "../system/platform";
import { serviceProblem } from "../system/system-readers";
import { NodePcscliteDriver } from "./driver";
import { HostProcess, Unloadable } from "./host-process";
import type { News } from "./messages";

/** Each try starts a process. */
const RETRY_MS = 2000;
const RELOAD_MS = 30_000;

const unloadable = ({ message }: Unloadable): ServiceSnapshot => ({
  state: "no-library",
  problem: `node-pcsclite cannot be loaded: ${message}. Run \`npm run build:node-pcsclite\` in Cardbridge's checkout, or use \`--pcsc system\`.`,
});

/** The operating system's readers through node-pcsclite. It outlives the service's absence. */
export class NodePcscliteReaders implements ReaderSource {
  /** Settles when every reader has first been seen, or none can be. */
  readonly scanned: Promise<void>;
  #markScanned = () => {};
  readonly #platform = platformOf(process.platform);
  readonly #drivers = new Map<string, NodePcscliteDriver>();
  /** Those of the drivers whose name no other reader had. */
  readonly #attached = new Set<string>();
  #listed: string[] = [];
  readonly #stop = new AbortController();
  #host: HostProcess | null = null;
  #watching: Promise<void> = Promise.resolve();

  /** `hostFile` is the bundle of host.ts. */
  constructor(private readonly hostFile: string) {
    this.scanned = new Promise((resolve) => {
      this.#markScanned = resolve;
    });
  }

  start(hub: ReaderHub): void {
    hub.reportService({ state: "starting", problem: null });
    this.#watching = this.#watch(hub);
  }

  close(): Promise<void> {
    this.#stop.abort();
    this.#host?.stop();
    return this.#watching;
  }

  async #watch(hub: ReaderHub): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      const host: HostProcess = new HostProcess(this.hostFile, this.#platform, (news) => this.#hear(hub, host, news));
      this.#host = host;
      const cause = await host.ended;
      if (signal.aborted) return;
      for (const name of this.#drivers.keys()) this.#unplug(hub, name);
      hub.reportService(cause instanceof Unloadable ? unloadable(cause) : serviceProblem(this.#platform, cause));
      this.#markScanned();
      await pause(cause instanceof Unloadable ? RELOAD_MS : RETRY_MS, undefined, { signal }).catch(() => {});
    }
  }

  #hear(hub: ReaderHub, host: HostProcess, news: News): void {
    if (news.type === "readers") {
      this.#listed = news.names;
      for (const name of this.#drivers.keys()) if (!news.names.includes(name)) this.#unplug(hub, name);
    } else if (news.state & ReaderState.UNKNOWN) {
      this.#listed = this.#listed.filter((name) => name !== news.reader);
      this.#unplug(hub, news.reader);
    } else if (this.#listed.includes(news.reader)) {
      const driver = this.#drivers.get(news.reader) ?? new NodePcscliteDriver(news.reader, host, this.#platform);
      this.#drivers.set(news.reader, driver);
      driver.observe(news.state, fromHex(news.atr));
    }
    // Each reader is first reported by a thread of its own, and they must keep the system's order.
    for (const name of this.#listed) {
      const driver = this.#drivers.get(name);
      if (!driver) return;
      if (!this.#attached.has(name)) this.#plugIn(hub, driver);
    }
    hub.reportService({ state: "running", problem: null });
    this.#markScanned();
  }

  #plugIn(hub: ReaderHub, driver: NodePcscliteDriver): void {
    try {
      hub.attach(driver);
      this.#attached.add(driver.name);
    } catch (error) {
      if (!(error instanceof ScardError && error.code === SCARD.E_DUPLICATE_READER)) throw error;
    }
  }

  #unplug(hub: ReaderHub, name: string): void {
    this.#drivers.delete(name);
    if (this.#attached.delete(name)) hub.detach(name);
  }
}
