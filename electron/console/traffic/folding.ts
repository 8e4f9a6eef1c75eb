import { operationName } from "../../../shared/filter/fields";
import type { Operation } from "../../../shared/rdpesc/ioctls";
import type { CallRecord } from "../../../shared/trace/record";
import type { CallSource } from "../../trace/table/call-table";
import { IdList } from "./id-list";

/** Calls that only look. A loop may take turns among several of them. */
const POLLS: ReadonlySet<string> = new Set<Operation>([
  "GetStatusChange",
  "Status",
  "State",
  "ListReaders",
  "ListReaderGroups",
  "IsValidContext",
  "GetAttrib",
  "GetTransmitCount",
  "AccessStartedEvent",
]);
const MAX_LOOP_LENGTH = 8;
const MAX_CONTEXTS = 1024;

interface Run extends Pick<CallRecord, "code" | "reader"> {
  ids: IdList;
}

interface Context {
  /** Those that the next call may join. */
  runs: Run[];
  lastId: number;
  waiting: boolean;
}

const isPoll = ({ code }: Pick<CallRecord, "code">) => POLLS.has(operationName(code));

const sameBytes = (a?: Uint8Array, b?: Uint8Array) => (a && b ? Buffer.compare(a, b) === 0 : a === b);

function isRepeat(a: CallRecord | undefined, b: CallRecord): boolean {
  if (a?.code !== b.code || a.state !== b.state || a.ioStatus !== b.ioStatus) return false;
  const { call, reply } = b;
  // Two different PINs look alike once they are masked, and each may have cost a try.
  if (call.masked.length > 0 || reply?.masked.length) return false;
  return sameBytes(a.call.bytes, call.bytes) && sameBytes(a.reply?.bytes, reply?.bytes);
}

/** Rows in which a call stands for its repeats: the same packets both ways, with nothing new on its context between. */
export class Folding {
  readonly rows = new IdList();
  /** By the id of their row. */
  readonly #runs = new Map<number, Run>();
  readonly #contexts = new Map<string, Context>();

  constructor(private readonly source: CallSource) {}

  repeats(id: number): number {
    return this.#runs.get(id)?.ids.length ?? 1;
  }

  /** The row that stands for the call `id`. */
  rowOf(id: number): number {
    if (this.rows.idAt(this.rows.indexOf(id)) === id) return id;
    for (const [row, { ids }] of this.#runs) if (ids.idAt(ids.indexOf(id)) === id) return row;
    return id;
  }

  /** Takes each call in order, and a waiting one again when it has returned. */
  place(record: CallRecord): void {
    const context = this.#contextOf(record);
    this.rows.add(record.id);
    if (record.id < context.lastId) return;
    if (record.id > context.lastId && context.waiting) context.runs = [];
    context.lastId = record.id;
    context.waiting = record.state === "pending";
    if (context.waiting) return;

    const run = context.runs.find(({ ids }) => isRepeat(this.source.peek(ids.idAt(0) ?? 0), record));
    if (run) {
      this.rows.remove(record.id);
      run.ids.add(record.id);
      this.#runs.set(run.ids.idAt(0) ?? 0, run);
      return;
    }
    // The same question with another answer is news, and what follows it must not be folded away above it.
    const goesOn = (run: Run) => isPoll(run) && (run.code !== record.code || run.reader !== record.reader);
    const kept = isPoll(record) && context.runs.every(goesOn) ? context.runs.slice(1 - MAX_LOOP_LENGTH) : [];
    // Pushing or spreading would leave room for 16 more in each array, and nearly every call comes this way.
    context.runs = kept.concat({ code: record.code, reader: record.reader, ids: new IdList([record.id]) });
  }

  dropBefore(firstId: number): void {
    for (const row of this.rows.dropBefore(firstId)) {
      const run = this.#runs.get(row);
      this.#runs.delete(row);
      run?.ids.dropBefore(firstId);
      const heir = run?.ids.idAt(0);
      if (!run || heir === undefined) continue;
      this.#runs.set(heir, run);
      this.rows.add(heir);
      this.rows.first--;
    }
    for (const { runs } of this.#contexts.values()) for (const { ids } of runs) ids.dropBefore(firstId);
  }

  #contextOf({ connection, context }: CallRecord): Context {
    const key = `${connection} ${context}`;
    let known = this.#contexts.get(key);
    if (known) return known;
    if (this.#contexts.size >= MAX_CONTEXTS) this.#contexts.delete(this.#contexts.keys().next().value ?? "");
    known = { runs: [], lastId: 0, waiting: false };
    this.#contexts.set(key, known);
    return known;
  }
}
