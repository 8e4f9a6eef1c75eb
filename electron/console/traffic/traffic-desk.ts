import {
  MAX_COPIED_ROWS,
  type OpenedFile,
  type Source,
  type TraceSummary,
  type TrafficFilter,
} from "../../../shared/bridge/traffic";
import type { TRAFFIC_COMMANDS, TrafficResults } from "../../../shared/bridge/traffic-commands";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import { describeCall, describeRow } from "../../../shared/trace/describe";
import type { TraceEvent } from "../../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";
import { exportCalls } from "../../trace/export/export-calls";
import { readTable } from "../../trace/read-calls";
import type { TraceStore } from "../../trace/store";
import { type CallSource, CallTable } from "../../trace/table/call-table";
import type { Handlers } from "../bridge/session";
import type { Transfers } from "../bridge/transfers";
import { CallList } from "../call-list";
import { latencyOf } from "./latency";
import { ROW_HEADING, rowText } from "./row-text";
import { Search } from "./search";
import { inSlices } from "./slices";
import { LiveCalls, listOf, recordsOf, sizeOf } from "./sources";
import { timelineOf } from "./timeline";
import { valuesOf } from "./values";

/** Calls that came from somewhere else than the live trace. They must be masked, with ids that count from 1. */
export interface ImportedCalls extends Partial<Omit<OpenedFile, "serial" | "name" | "calls">> {
  calls: CallTable | CallRecord[];
  events?: TraceEvent[];
}

const NO_CALLS = new CallTable();
/** As many as the live trace keeps. */
const MAX_CONNECTIONS = 1000;

/** The Traffic view's side of the engine: the live calls, and beside them one opened file. */
export class TrafficDesk {
  readonly changed = new Signal();
  readonly #live: LiveCalls;
  readonly #subscriptions: (() => void)[];
  #file: { about: OpenedFile; calls: CallSource; events: TraceEvent[] } | null = null;
  #revision = 0;

  constructor(private readonly trace: TraceStore) {
    this.#live = new LiveCalls(trace);
    const signals = [trace.changed, trace.cleared, trace.connectionOpened];
    this.#subscriptions = signals.map((signal) => signal.on(() => this.#change()));
  }

  state(): TraceSummary {
    const { trace } = this;
    return {
      revision: this.#revision,
      calls: sizeOf(trace),
      evicted: trace.evicted,
      connections: this.#connections("live"),
      paused: this.#live.paused ? { calls: sizeOf(this.#live), since: trace.lastId - this.#live.lastId } : null,
      file: this.#file?.about ?? null,
    };
  }

  /** Makes `imported` the opened file, in place of any other. */
  show(name: string, imported: ImportedCalls): void {
    const calls = Array.isArray(imported.calls) ? CallTable.of(imported.calls) : imported.calls;
    const { skippedLines = 0, skips = [], garbledLine = null } = imported;
    const connections = imported.connections?.slice(-MAX_CONNECTIONS) ?? [];
    const about = { serial: this.#revision, name, calls: sizeOf(calls), connections, skippedLines, skips, garbledLine };
    this.#file = { about, calls, events: imported.events ?? [] };
    this.#change();
  }

  /** For one console. */
  handlers(transfers: Transfers): Pick<Handlers, keyof typeof TRAFFIC_COMMANDS> {
    const list = new CallList((source) => this.#source(source));
    let listed: Source = "live";
    return {
      "traffic.window": ({ filter, start, count }) => {
        listed = filter.source;
        return list.window(filter, start, count);
      },
      "traffic.step": ({ filter, from, by }) => list.step(filter, from, by),
      "traffic.call": ({ id }) => {
        const source = this.#source(listed);
        const record = source.get(id);
        return record ? describeCall(record, (other) => source.get(other)) : null;
      },
      "traffic.values": ({ source, field }) => (field ? valuesOf(listOf(this.#source(source)), field) : []),
      "traffic.latency": async ({ filter }) => latencyOf(await list.matches(filter)),
      "traffic.timeline": async ({ filter, span, columns, selected }) => {
        const source = this.#source(filter.source);
        const matches = await list.matches(filter);
        return timelineOf({ matches, all: listOf(source), span, columns, selected: source.get(selected ?? 0) });
      },
      "traffic.copy": ({ filter, id }) => this.#copy(filter, id),
      "traffic.pause": ({ on }) => {
        this.#live.setPaused(on);
        this.#change();
      },
      "traffic.clear": () => {
        this.#live.setPaused(false);
        this.trace.clear();
      },
      "traffic.open": async ({ transfer, name }) => this.show(name, await readTable(transfers.incoming(transfer))),
      "traffic.closeFile": () => {
        this.#file = null;
        this.#change();
      },
      "traffic.save": ({ source }) => {
        this.trace.catchUp();
        const calls = this.#source(source);
        const events = this.#events(source);
        if (sizeOf(calls) + events.length === 0)
          throw new UserError("There are no calls to save. Use a card, or run the self-test.");
        return transfers.offer(exportCalls("trace", recordsOf(calls), this.#connections(source), events));
      },
      "traffic.export": async ({ filter, format }) => {
        const search = new Search(this.#source(filter.source).snapshot(), { ...filter, fold: false });
        await search.run(() => true);
        if (search.matched.length === 0)
          throw new UserError("No call matches the filter, so there is nothing to export. Widen it.");
        const calls = recordsOf(search.source, search.matched.copy());
        return transfers.offer(exportCalls(format, calls, this.#connections(filter.source)));
      },
    };
  }

  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  #change(): void {
    this.#revision++;
    this.changed.emit();
  }

  #source(source: Source): CallSource {
    return source === "live" ? this.#live : (this.#file?.calls ?? NO_CALLS);
  }

  #connections(source: Source): ConnectionRecord[] {
    return source === "live" ? [...this.trace.connections.values()] : (this.#file?.about.connections ?? []);
  }

  #events(source: Source): TraceEvent[] {
    return source === "live" ? [...this.trace.events] : (this.#file?.events ?? []);
  }

  async #copy(filter: TrafficFilter, id: number | null): Promise<TrafficResults["traffic.copy"]> {
    const source = this.#source(filter.source);
    const line = (record: CallRecord, repeats: number) => rowText({ ...describeRow(record), repeats });
    if (id !== null) {
      const record = source.get(id);
      if (!record) throw new UserError("This call is no longer in memory. Pause the list to keep its calls.");
      return { text: line(record, 1), rows: 1, leftOut: 0 };
    }
    const search = new Search(source.snapshot(), filter);
    await search.run(() => true);
    const leftOut = Math.max(0, search.rows.length - MAX_COPIED_ROWS);
    const ids = Array.from({ length: search.rows.length - leftOut }, (_, at) => search.rows.idAt(leftOut + at) ?? 0);
    const lines = [ROW_HEADING];
    await inSlices(ids, (row) => {
      const record = search.source.get(row);
      if (record) lines.push(line(record, search.folding?.repeats(row) ?? 1));
    });
    return { text: lines.join("\n"), rows: ids.length, leftOut };
  }
}
