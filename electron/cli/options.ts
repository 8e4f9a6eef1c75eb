// What the subcommands share.
import { InvalidArgumentError, Option } from "commander";
import { UserError } from "../../shared/errors";
import { type Engine, type EngineOptions, openEngine } from "../console/engine";
import type { MetricsEndpoint } from "../console/metrics/endpoint";
import { type Address, parseAddress } from "../net/address";
import { PCSC_BINDINGS } from "../pcsc/open";
import { dataFolder } from "../storage/data-folder";
import { warn } from "./output";

export interface PcscChoice {
  pcsc: EngineOptions["pcsc"];
  tpm?: string;
}

export function pcscOption(): Option {
  return new Option("--pcsc <binding>", "how to reach this computer's readers")
    .choices(PCSC_BINDINGS)
    .default("system");
}

export function tpmOption(): Option {
  return new Option("--tpm <tpm>", "the TPM for virtual cards' keys: a device, tbs, or a swtpm socket").env(
    "CARDBRIDGE_TPM",
  );
}

export function jsonOption(): Option {
  return new Option("--json", "print JSON");
}

export function traceOption(): Option {
  return new Option("--trace <file>", "append every call to this trace file");
}

export interface MetricsChoice {
  metrics?: Address;
}

export function metricsOption(): Option {
  return new Option("--metrics <addr:port>", "serve /metrics to Prometheus there")
    .env("CARDBRIDGE_METRICS")
    .argParser(usage(parseAddress));
}

export function listenOption(purpose: string): Option {
  return new Option("--listen <addr:port>", purpose).argParser(usage(parseAddress)).makeOptionMandatory();
}

/** Makes a value that `parse` refuses a usage error. */
export function usage<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof UserError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

/** Runs `work` on an engine, reports the engine's problems as they arise, and closes it. `prepare` may mend some first. */
export async function withEngine(
  { metrics, ...options }: Omit<EngineOptions, "folder"> & MetricsChoice,
  work: (engine: Engine, metricsUrl?: string) => Promise<void>,
  prepare?: (engine: Engine) => Promise<void>,
): Promise<void> {
  const engine = await openEngine({ keepCalls: false, ...options, folder: dataFolder() });
  let endpoint: MetricsEndpoint | undefined;
  try {
    await prepare?.(engine);
    for (const problem of engine.problems) warn(problem);
    engine.problemArose.on(warn);
    // Loaded only when it is wanted.
    if (metrics) endpoint = await (await import("../console/metrics/endpoint")).serveMetrics(engine, metrics);
    if (endpoint) warn(`The metrics are at ${endpoint.url}`);
    await work(engine, endpoint?.url);
  } finally {
    endpoint?.close();
    await engine.close();
  }
}

/** Settles on SIGINT or SIGTERM. Call it before printing `ready`, so that no signal finds the default handler. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    // npm passes on a Ctrl+C that the terminal has sent already, and the second must not cut the clean-up short.
    process.on("SIGINT", () => resolve());
    process.on("SIGTERM", () => resolve());
  });
}
