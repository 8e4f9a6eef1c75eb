import type { Exchange } from "../../../shared/iso7816/exchange";
import type { TraceEvent, TraceListener } from "../../../shared/trace/event";
import type { CallRecord, ConnectionRecord } from "../../../shared/trace/record";

export type JournalEntry = { record: CallRecord; end: boolean } | { event: TraceEvent };

export interface JournalLimits {
  entries: number;
  /** Of packets. */
  bytes: number;
}

/** A call has two entries. */
const FILE_LIMITS: JournalLimits = { entries: 100_000, bytes: 48 * 1024 * 1024 };
const MAX_CONNECTIONS = 10_000;
/** Of the entries in the middle, this many events and waiting calls stay. */
const MAX_SPARED = 2000;

function sizeOf(entry: JournalEntry): number {
  if ("event" in entry) return entry.event.detail.length;
  return (entry.end ? entry.record.reply : entry.record.call)?.bytes.length ?? 0;
}

export const callsIn = (entries: JournalEntry[]) =>
  entries.flatMap((entry) => ("record" in entry && !entry.end ? entry.record : []));

/** Keeps a trace in its order. Past its limits it keeps the start, the end and the calls that are `cited`. */
export class Journal implements TraceListener {
  readonly connections: ConnectionRecord[] = [];
  entries: JournalEntry[] = [];
  calls = 0;
  readonly #open = new Set<CallRecord>();
  #bytes = 0;
  #room: JournalLimits;

  constructor(
    private readonly cited: () => ReadonlySet<number>,
    private readonly limits = FILE_LIMITS,
  ) {
    this.#room = limits;
  }

  connection(connection: ConnectionRecord): void {
    if (this.connections.length < MAX_CONNECTIONS) this.connections.push(connection);
  }

  called(record: CallRecord): void {
    this.calls++;
    this.#open.add(record);
    this.#add({ record, end: false });
  }

  settled(record: CallRecord): void {
    if (this.#open.delete(record)) this.#add({ record, end: true });
  }

  event(event: TraceEvent): void {
    this.#add({ event });
  }

  #add(entry: JournalEntry): void {
    this.#bytes += sizeOf(entry);
    if (this.entries.push(entry) > this.#room.entries || this.#bytes > this.#room.bytes) this.#thin();
  }

  /** How many of `entries` fit in a share of the limits. */
  #fitting(entries: JournalEntry[], share: number): number {
    let [count, bytes] = [0, 0];
    for (const entry of entries) {
      bytes += sizeOf(entry);
      if (count >= this.limits.entries * share || bytes > this.limits.bytes * share) break;
      count++;
    }
    return count;
  }

  #thin(): void {
    const head = this.#fitting(this.entries, 0.4);
    const tail = this.entries.length - this.#fitting([...this.entries].reverse(), 0.2);
    const cited = this.cited();
    const kept = new Set<CallRecord>();
    let spared = 0;
    this.entries = this.entries.filter((entry, at) => {
      const atAnEnd = at < head || at >= tail;
      if ("event" in entry) return atAnEnd || spared++ < MAX_SPARED;
      const { record, end } = entry;
      if (end) return kept.has(record);
      if (atAnEnd || cited.has(record.id) || (this.#open.has(record) && spared++ < MAX_SPARED)) kept.add(record);
      else this.#open.delete(record);
      return kept.has(record);
    });
    this.#bytes = this.entries.reduce((total, entry) => total + sizeOf(entry), 0);
    // What must stay may itself fill the limits, and thinning at each entry would then take quadratic time.
    this.#room = {
      entries: Math.max(this.limits.entries, this.entries.length + this.limits.entries / 4),
      bytes: Math.max(this.limits.bytes, this.#bytes + this.limits.bytes / 4),
    };
  }
}

/** Copies of the calls with ids that count from 1, by their old ids. */
export function renumbered(calls: CallRecord[]): Map<number, CallRecord> {
  const copies = new Map(calls.map((record, at) => [record.id, { ...record, id: at + 1 }]));
  const exchanges = new Map<Exchange, Exchange>();
  for (const copy of copies.values()) {
    if (!copy.part) continue;
    const old = copy.part.exchange;
    const exchange = exchanges.get(old) ?? { ...old, ids: old.ids.map((id) => copies.get(id)?.id ?? 0) };
    exchanges.set(old, exchange);
    copy.part = { ...copy.part, exchange };
  }
  return copies;
}
