import { setImmediate as nextTurn, setTimeout as pause } from "node:timers/promises";
import { messageOf } from "../../../shared/errors";
import { ReaderState } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ServiceSnapshot } from "../../../shared/pcsc/snapshot";
import { atMost } from "../deadline";
import type { ReaderHub, ReaderSource } from "../driver";
import type { Sample } from "./native-client";
import { BindingError } from "./native-thread";
import { pcscdPath } from "./pcscd-port";
import { PcscdWatch } from "./pcscd-watch";
import { type Platform, platformOf } from "./platform";
import { SystemDriver } from "./system-driver";
import { ThreadPool } from "./thread-pool";
import { libraryWatch, type Watch } from "./watch";

/** Cards and readers end a scan at once. This bounds what does not: a local program's Connect, or a lost Cancel. */
const SCAN_MS = 500;
const RETRY_MS = 1000;
/** After a scan that neither waited nor found anything, lest a library that cannot wait make us spin. */
const REST_MS = 100;
/** A scan that outlasts this ends by itself, or with the process. */
const CLOSE_PATIENCE_MS = 250;

const ERROR_ACCESS_DENIED = 5;
const REFUSALS: number[] = [SCARD.W_SECURITY_VIOLATION, SCARD.E_NO_ACCESS, ERROR_ACCESS_DENIED];

export function serviceProblem({ problems }: Platform, error: unknown): ServiceSnapshot {
  if (error instanceof BindingError) {
    const broken = `Cardbridge's PC/SC binding cannot be loaded (${error.detail}). Install Cardbridge again.`;
    return { state: "no-library", problem: error.detail === null ? problems.library : broken };
  }
  const code = error instanceof ScardError ? error.code : SCARD.F_INTERNAL_ERROR;
  if (REFUSALS.includes(code)) return { state: "denied", problem: problems.denied };
  const stopped = code === SCARD.E_NO_SERVICE || code === SCARD.E_SERVICE_STOPPED || code === SCARD.F_COMM_ERROR;
  const failing = `The smart-card service fails with: ${messageOf(error)}. Restart the service.`;
  return { state: "no-service", problem: stopped ? problems.service : failing };
}

export interface SystemOptions {
  /** The bundle of worker.ts. */
  workerFile: string;
  /** With one named, every call goes through it. */
  library?: string;
  /** False spares a thread where pcscd's socket will do. The service's state then says nothing of the library. */
  checksLibrary?: boolean;
}

/** Watches the operating system's readers from a context of its own, and outlives the service's absence. */
export class SystemReaders implements ReaderSource {
  /** Settles when the first scan has finished or failed. */
  readonly scanned: Promise<void>;
  #markScanned = () => {};
  readonly #platform = platformOf(process.platform);
  readonly #pcscd: string | null;
  readonly #checksLibrary: boolean;
  readonly #pool: ThreadPool;
  readonly #drivers = new Map<string, SystemDriver>();
  /** Those of the drivers whose name no other reader had. */
  readonly #attached = new Set<string>();
  readonly #stop = new AbortController();
  #current: Watch | null = null;
  #watching: Promise<void> = Promise.resolve();

  constructor({ workerFile, library, checksLibrary = true }: SystemOptions) {
    this.#checksLibrary = checksLibrary;
    this.#pcscd = library ? null : pcscdPath();
    this.#pool = new ThreadPool(workerFile, library ?? this.#platform.library);
    this.scanned = new Promise((resolve) => {
      this.#markScanned = resolve;
    });
  }

  start(hub: ReaderHub): void {
    hub.reportService({ state: "starting", problem: null });
    this.#watching = this.#watch(hub);
  }

  async close(): Promise<void> {
    this.#stop.abort();
    const cancelled = this.#current?.cancel();
    this.#pool.close();
    await atMost(CLOSE_PATIENCE_MS, Promise.allSettled([cancelled, this.#watching]));
  }

  async #watch(hub: ReaderHub): Promise<void> {
    while (!this.#stop.signal.aborted) {
      try {
        await this.#follow(hub, await this.#openWatch());
      } catch (error) {
        if (this.#stop.signal.aborted) return;
        this.#apply(hub, []);
        hub.reportService(serviceProblem(this.#platform, error));
        this.#markScanned();
        // A worker that cannot start is costly to try, and seldom mends.
        await this.#rest(error instanceof BindingError && error.detail !== null ? 30 * RETRY_MS : RETRY_MS);
      }
    }
  }

  async #openWatch(): Promise<Watch> {
    const library = this.#checksLibrary ? await libraryWatch(this.#pool) : null;
    const socket = this.#pcscd && (await PcscdWatch.open(this.#pcscd));
    if (!socket) return library ?? libraryWatch(this.#pool);
    await library?.close();
    return socket;
  }

  async #follow(hub: ReaderHub, watch: Watch): Promise<void> {
    this.#current = watch;
    try {
      let last: string | undefined;
      while (!this.#stop.signal.aborted) {
        const drivers = [...this.#drivers.values()];
        const looks = new Map(drivers.map((driver) => [driver, driver.looks]));
        const known = new Map(drivers.map(({ name, nativeState }) => [name, nativeState]));
        const scan = await watch.scan(known, last === undefined ? 0 : SCAN_MS);
        if (this.#stop.signal.aborted) return;
        if (scan) {
          this.#apply(hub, scan.samples, (driver) => looks.get(driver) === driver.looks);
          hub.reportService({ state: "running", problem: null });
          this.#markScanned();
          // The replies that this has released go first.
          await nextTurn();
        }
        const found = JSON.stringify(scan?.samples.map(({ name, state }) => [name, state]) ?? null);
        const overtaken = drivers.some((driver) => looks.get(driver) !== driver.looks);
        if (found === last && !scan?.timedOut && !overtaken) await this.#rest(known.size > 0 ? REST_MS : SCAN_MS);
        last = found;
      }
    } finally {
      this.#current = null;
      await watch.close();
    }
  }

  #apply(hub: ReaderHub, found: Sample[], isCurrent: (driver: SystemDriver) => boolean = () => true): void {
    const samples = found.filter(({ state }) => !(state & ReaderState.UNKNOWN));
    for (const name of this.#drivers.keys()) {
      if (samples.some((sample) => sample.name === name)) continue;
      this.#drivers.delete(name);
      if (this.#attached.delete(name)) hub.detach(name);
    }
    for (const sample of samples) {
      const driver = this.#drivers.get(sample.name);
      if (!driver) this.#plugIn(hub, sample);
      else if (isCurrent(driver)) driver.observe(sample);
    }
  }

  #plugIn(hub: ReaderHub, sample: Sample): void {
    if (!this.#current) return;
    const { describesReaders } = this.#platform;
    const driver = new SystemDriver(sample.name, sample, this.#pool, describesReaders, this.#pcscd, this.#current);
    this.#drivers.set(driver.name, driver);
    try {
      hub.attach(driver);
      this.#attached.add(driver.name);
    } catch (error) {
      if (!(error instanceof ScardError && error.code === SCARD.E_DUPLICATE_READER)) throw error;
    }
  }

  #rest(milliseconds: number): Promise<void> {
    return pause(milliseconds, undefined, { signal: this.#stop.signal }).catch(() => {});
  }
}
