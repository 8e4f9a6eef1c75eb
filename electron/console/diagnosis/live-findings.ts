import type { Diagnosis } from "../../../shared/diagnosis/finding";
import { Signal } from "../../../shared/signal";
import type { Origin } from "../../../shared/trace/origin";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import type { TraceStore } from "../../trace/store";
import { DELIBERATE_NOTE } from "../../trace/tracer";
import { newDiagnoser } from "./new-diagnoser";

const PACE_MS = 1000;
/** Some rules fire because time passes, so a quiet trace is looked at for this long, or while a connection is open. */
const LINGER_MS = 5000;
const OWN_KINDS: ConnectionRecord["kind"][] = ["selftest", "console"];

export const LIVE_ORIGIN: Origin = {
  format: "live",
  program: null,
  system: process.platform === "win32" ? "windows" : process.platform === "darwin" ? "macos" : "linux",
  calls: "all",
  apdus: true,
  channel: true,
};

const BY_TRACE = new WeakMap<TraceStore, LiveFindings>();

/** The diagnosis of the live trace, without the errors that Cardbridge's own tools provoke on purpose. */
export class LiveFindings {
  readonly changed = new Signal();
  #diagnoser = newDiagnoser();
  /** The pending calls that the diagnoser has been given. */
  #given = new WeakSet<CallRecord>();
  readonly #open = new Set<number>();
  #heardAt: number | null = null;
  #published = "null";
  #consoles = 0;
  #timer: NodeJS.Timeout | undefined;

  /** One a trace, for as long as that lives, so that the console and the metrics do not each judge every call. */
  static of(trace: TraceStore): LiveFindings {
    const findings = BY_TRACE.get(trace) ?? new LiveFindings(trace);
    BY_TRACE.set(trace, findings);
    return findings;
  }

  private constructor(private readonly trace: TraceStore) {
    trace.follow({
      connection: (connection) => {
        if (this.#counts(connection.id)) this.#diagnoser.connection(connection);
      },
      called: (record) => {
        if (!this.#counts(record.connection) || record.notes.includes(DELIBERATE_NOTE)) return;
        this.#given.add(record);
        this.#diagnoser.called(record);
        this.#heard(record.connection);
      },
      settled: (record) => {
        if (!this.#given.delete(record)) return;
        this.#diagnoser.settled(record);
        this.#heard();
      },
      event: (event) => {
        if (!this.#counts(event.connection)) return;
        this.#diagnoser.event(event);
        this.#heard(event.connection);
        if (event.kind === "closed") this.#open.delete(event.connection);
      },
    });
    trace.cleared.on(() => this.#reset());
  }

  /** As of now. Null until a host or a workstation has done something. */
  state(): Diagnosis | null {
    return this.#heardAt === null ? null : this.#diagnoser.diagnosis(LIVE_ORIGIN, Date.now());
  }

  /** `changed` is signalled only while a console attends. Returns the function with which it leaves. */
  attend(): () => void {
    this.#consoles++;
    this.#published = "";
    this.#schedule();
    let left = false;
    return () => {
      if (!left) this.#consoles--;
      left = true;
    };
  }

  #counts(connection: number): boolean {
    const kind = this.trace.connections.get(connection)?.kind;
    return !kind || !OWN_KINDS.includes(kind);
  }

  #heard(open?: number): void {
    if (open !== undefined) this.#open.add(open);
    this.#heardAt = Date.now();
    this.#schedule();
  }

  #reset(): void {
    this.#diagnoser = newDiagnoser();
    this.#given = new WeakSet();
    this.#open.clear();
    this.#heardAt = null;
    for (const connection of this.trace.connections.values()) {
      if (this.#counts(connection.id)) this.#diagnoser.connection(connection);
    }
    this.#publish();
  }

  #schedule(): void {
    if (this.#consoles === 0 || this.#heardAt === null) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if (this.#consoles === 0) return;
      this.#publish();
      if (this.#open.size > 0 || Date.now() - (this.#heardAt ?? 0) < LINGER_MS) this.#schedule();
    }, PACE_MS).unref();
  }

  #publish(): void {
    const text = JSON.stringify(this.state());
    if (text === this.#published) return;
    this.#published = text;
    this.changed.emit();
  }
}
