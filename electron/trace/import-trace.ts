import { UserError } from "../../shared/errors";
import { CardFollower } from "../../shared/trace/card-follower";
import type { CallRecord, ConnectionRecord } from "../../shared/trace/record";
import { TRACE_VERSION, traceEntry, traceHeader } from "./file-format";
import { type CallCollector, type Importer, parseEntry } from "./importer";

const KINDS: ConnectionRecord["kind"][] = ["relay", "observed", "connect", "host", "socket", "selftest", "console"];

/** Our own trace file. Each run that appended to it begins with a header, and numbers its calls afresh. */
export class TraceImporter implements Importer {
  readonly #pending = new Map<number, CallRecord>();
  readonly #followers = new Map<number, CardFollower>();
  #connectionBase = 0;
  #lastConnection = 0;

  constructor(
    private readonly collect: CallCollector,
    private readonly connections: ConnectionRecord[],
  ) {}

  add(raw: unknown): void {
    if (Object.hasOwn(Object(raw), "format")) {
      this.#beginRun(parseEntry(traceHeader, raw).version);
      return;
    }
    const entry = parseEntry(traceEntry, raw);
    if (entry.type === "connection") {
      const id = this.#connectionBase + entry.id;
      this.#lastConnection = Math.max(this.#lastConnection, id);
      this.connections.push({ id, label: entry.label, kind: KINDS.find((kind) => kind === entry.kind) ?? "relay" });
    } else if (entry.type === "call") {
      const { type: _, packet: call, ...fields } = entry;
      const connection = this.#connectionBase + entry.connection;
      this.#lastConnection = Math.max(this.#lastConnection, connection);
      const unsettled = { state: "pending", duration: null, ioStatus: null, returnCode: null, reply: null } as const;
      const record: CallRecord = { ...fields, ...unsettled, connection, call };
      this.#pending.set(entry.id, record);
      this.#followerOf(record).called(record);
      this.collect(record);
    } else if (entry.type === "end") {
      const { type: _, id, packet: reply, ...fields } = entry;
      const record = this.#pending.get(id);
      if (!record) throw new SyntaxError(`it ends call ${id}, which has not begun`);
      this.#pending.delete(id);
      Object.assign(record, fields, { reply });
      this.#followerOf(record).settled(record);
    }
  }

  #followerOf({ connection }: CallRecord): CardFollower {
    const follower = this.#followers.get(connection) ?? new CardFollower();
    this.#followers.set(connection, follower);
    return follower;
  }

  #beginRun(version: number): void {
    if (version > TRACE_VERSION) {
      throw new UserError(`This trace was written by a newer Cardbridge (format ${version}). Update Cardbridge.`);
    }
    this.#pending.clear();
    this.#followers.clear();
    this.#connectionBase = this.#lastConnection;
  }
}
