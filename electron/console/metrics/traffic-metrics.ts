import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import type { Finding } from "../../../shared/diagnosis/finding";
import { returnCodeName } from "../../../shared/pcsc/return-code";
import { ioctlByCode } from "../../../shared/rdpesc/ioctls";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import type { TraceStore } from "../../trace/store";
import { LiveFindings } from "../diagnosis/live-findings";

/** The self-test's and the console's own calls are left out. */
const WAYS: ConnectionRecord["kind"][] = ["relay", "observed", "connect", "host", "socket"];
const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10];
/** A finding stays open for this long after its connection has ended, so that an alert can see it. */
const LINGER_MS = 15 * 60_000;

/** A peer chooses the codes, so only those that have a name become a label. */
function resultOf({ state, returnCode }: CallRecord): string {
  if (state !== "returned") return state;
  const name = returnCode === null ? "" : returnCodeName(returnCode);
  return name.startsWith("SCARD_") ? name : "other";
}

/** Connections, calls and findings. */
export class TrafficMetrics {
  readonly #open = new Map<number, ConnectionRecord["kind"]>();
  /** The connections that ended in the last while, oldest first. */
  readonly #ended = new Map<number, number>();
  readonly #findings: LiveFindings;
  readonly #unfollow: () => void;

  constructor(trace: TraceStore, registry: Registry) {
    const registers = [registry];
    const started = new Counter({
      name: "cardbridge_connections_total",
      help: "Connections that have begun.",
      labelNames: ["way"],
      registers,
    });
    const calls = new Counter({
      name: "cardbridge_calls_total",
      help: "Smart-card calls that have ended.",
      labelNames: ["call", "result"],
      registers,
    });
    const durations = new Histogram({
      name: "cardbridge_call_duration_seconds",
      help: "From a call to its return. GetStatusChange is left out, since waiting is its job.",
      labelNames: ["call"],
      buckets: BUCKETS,
      registers,
    });
    const connections: Gauge = new Gauge({
      name: "cardbridge_connections",
      help: "Connections that are open.",
      labelNames: ["way"],
      registers,
      collect: () => {
        const open = [...this.#open.values()];
        for (const way of WAYS) connections.set({ way }, open.filter((kind) => kind === way).length);
      },
    });
    const findings: Gauge = new Gauge({
      name: "cardbridge_findings",
      help: "Findings of the connections that are open, or that ended in the last 15 minutes.",
      labelNames: ["rule", "severity"],
      registers,
      collect: () => {
        findings.reset();
        for (const { rule, severity } of this.#openFindings()) findings.inc({ rule, severity });
      },
    });
    for (const way of WAYS) started.inc({ way }, 0);

    this.#findings = LiveFindings.of(trace);
    this.#unfollow = trace.follow({
      connection: ({ id, kind }) => {
        if (!WAYS.includes(kind)) return;
        this.#open.set(id, kind);
        started.inc({ way: kind });
      },
      called() {},
      settled: (record) => {
        if (!this.#open.has(record.connection) && !this.#ended.has(record.connection)) return;
        const call = ioctlByCode(record.code)?.name ?? "unknown";
        calls.inc({ call, result: resultOf(record) });
        const timed = record.state === "returned" && !call.startsWith("GetStatusChange");
        if (timed && record.duration !== null) durations.observe({ call }, record.duration / 1000);
      },
      event: ({ connection, kind }) => {
        if (kind !== "closed" || !this.#open.delete(connection)) return;
        this.#ended.set(connection, Date.now());
        this.#forgetOld();
      },
    });
  }

  /** Its client uses the system's readers behind our back. */
  get observing(): boolean {
    return [...this.#open.values()].includes("observed");
  }

  close(): void {
    this.#unfollow();
  }

  #forgetOld(): void {
    for (const [id, endedAt] of this.#ended) {
      if (Date.now() - endedAt < LINGER_MS) return;
      this.#ended.delete(id);
    }
  }

  #openFindings(): Finding[] {
    this.#forgetOld();
    const isRecent = (id: number | null) =>
      id === null ? this.#open.size + this.#ended.size > 0 : this.#open.has(id) || this.#ended.has(id);
    return this.#findings.state()?.findings.filter(({ connection }) => isRecent(connection)) ?? [];
  }
}
