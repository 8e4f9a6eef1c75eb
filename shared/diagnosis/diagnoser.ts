import type { TraceEvent, TraceListener } from "../trace/event";
import type { Origin } from "../trace/origin";
import type { CallRecord, ConnectionRecord } from "../trace/record";
import { Call } from "./call";
import type { Diagnosis } from "./finding";
import { chooseFix } from "./fixes";
import { BETTER_LOG, type Gap, limitsOf } from "./gaps";
import { inOrder, type Seen } from "./order";
import type { DiagnoserOptions, Rule, Sighting, Watcher } from "./rule";
import { RULES } from "./rules/all";
import { isRefused, policyRefused } from "./rules/policy";
import { Session } from "./session";
import { Sharing } from "./sharing";
import { type Folded, Sightings } from "./sightings";

const MAX_CONNECTIONS = 128;

interface Followed {
  session: Session;
  watches: { rule: Rule; found: Sightings; watcher: Watcher }[];
}

/** Whose readers are on another computer than Cardbridge. */
const isRemote = (kind: ConnectionRecord["kind"]) => kind === "host" || kind === "observed";

/** Applies every rule to a trace as it goes by. It keeps no records, and all that it remembers has a cap. */
export class Diagnoser implements TraceListener {
  readonly #connections = new Map<number, Followed>();
  readonly #ownReaders = new Sharing();
  #clock: number | null = null;
  #lastCall = 0;
  #forgotten = 0;

  constructor(private readonly options: DiagnoserOptions = {}) {}

  connection({ id, kind }: ConnectionRecord): void {
    this.#follow(id, kind);
  }

  called(record: CallRecord): void {
    const { session, watches } = this.#follow(record.connection);
    this.#tick(record.time);
    this.#lastCall = record.id;
    session.called(record);
    for (const { watcher } of watches) watcher.called?.(record);
  }

  settled(record: CallRecord): void {
    const { session, watches } = this.#follow(record.connection);
    if (record.state === "abandoned") {
      session.waits.abandoned(record.id, this.#clock);
      return;
    }
    const call = new Call(record);
    this.#tick(call.end);
    // A refusal is dressed as an error of the card or the service, which no other rule may believe.
    if (isRefused(record)) {
      session.waits.returned(record.id);
      watches.find(({ rule }) => rule === policyRefused)?.watcher.settled?.(call);
      return;
    }
    session.settling(call);
    for (const { watcher } of watches) watcher.settled?.(call);
    session.settled(call);
  }

  event(event: TraceEvent): void {
    const { session, watches } = this.#follow(event.connection);
    this.#tick(event.time);
    session.event(event, this.#clock);
    for (const { watcher } of watches) watcher.event?.(event);
  }

  /** `now` is given only for a live trace. */
  diagnosis(origin: Origin, now?: number): Diagnosis {
    const doubts = new Map<string, Gap>();
    const doubt = (sentence: string, advice = BETTER_LOG[origin.format]) => doubts.set(sentence, { sentence, advice });
    const followed = [...this.#connections.values()];
    const findings = inOrder(followed.flatMap((each) => this.#conclude(each, origin, now, doubt)));
    const sessions = followed.map(({ session }) => session);
    const total = (key: "calls" | "exchanges") => sessions.reduce((sum, session) => sum + session[key], 0);
    const [calls, exchanges] = [total("calls"), total("exchanges")];
    const [root] = findings.filter(({ severity }) => severity !== "info");

    if (now === undefined && origin.calls === "all" && sessions.some(({ beginsLate }) => beginsLate))
      doubt("The log begins in the middle of a conversation, so an earlier fault would not show.");
    if (now === undefined && this.#forgotten > 0)
      doubt(`Only ${MAX_CONNECTIONS} connections were judged, and ${this.#forgotten} earlier ones were not.`);
    if (!root && doubts.size === 0 && exchanges === 0 && !sessions.some(({ sawCard }) => sawCard))
      doubt(calls === 0 ? "The trace holds no smart-card call." : "No call in the trace reached a card.");

    const gaps = [...doubts.values(), ...limitsOf(origin, { calls, clock: this.#clock !== null })];
    const [first] = doubts.keys();
    if (root) return { verdict: "problem", sentence: root.sentence, findings, gaps };
    if (first) {
      const sentence = `Cannot tell: ${first.charAt(0).toLowerCase()}${first.slice(1)}`;
      return { verdict: "cannot-tell", sentence, findings, gaps };
    }
    const proof =
      exchanges === 0
        ? "a card is in the reader, though the trace shows no command to it"
        : `the card answered ${exchanges.toLocaleString("en")} command${exchanges === 1 ? "" : "s"}`;
    return { verdict: "healthy", sentence: `No fault was found: ${proof}.`, findings, gaps };
  }

  #conclude(
    { session, watches }: Followed,
    origin: Origin,
    present: number | undefined,
    doubt: (sentence: string, advice?: string) => void,
  ): Seen[] {
    const live = present !== undefined;
    const now = session.closed ? session.closed.time : (present ?? this.#clock);
    const writtenElsewhere = isRemote(session.kind) && (origin.format === "live" || origin.format === "trace");
    const workstation = writtenElsewhere ? { ...origin, system: null } : origin;
    return watches.flatMap(({ rule, found, watcher }) => {
      const seen: Folded[] = found.all();
      const report = (sighting: Sighting) =>
        seen.push({ ...sighting, count: 1, first: sighting.calls.at(-1) ?? this.#lastCall });
      watcher.conclude?.({ origin, live, now, report, doubt });
      return seen.map((each) => ({
        ...each,
        rule,
        fix: each.fix ?? chooseFix(rule.fixes, workstation),
        connection: session.id,
      }));
    });
  }

  #tick(time: number | null): void {
    if (time !== null) this.#clock = Math.max(this.#clock ?? time, time);
  }

  #follow(id: number, kind: ConnectionRecord["kind"] = "observed"): Followed {
    const known = this.#connections.get(id);
    if (known) return known;
    if (this.#connections.size >= MAX_CONNECTIONS) this.#forgetOne();
    const session = new Session(id, kind, isRemote(kind) ? new Sharing() : this.#ownReaders);
    const watches = RULES.map((rule) => {
      const found = new Sightings(() => this.#lastCall);
      return { rule, found, watcher: rule.watch(found, session, this.options) };
    });
    this.#connections.set(id, { session, watches });
    return { session, watches };
  }

  #forgetOne(): void {
    const sessions = [...this.#connections.values()].map(({ session }) => session);
    const session = sessions.find(({ closed }) => closed) ?? sessions[0];
    if (!session) return;
    session.releaseAll(this.#clock);
    this.#connections.delete(session.id);
    this.#forgotten++;
  }
}
