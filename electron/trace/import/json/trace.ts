import { UserError } from "../../../../shared/errors";
import { CardFollower } from "../../../../shared/trace/card-follower";
import type { Origin } from "../../../../shared/trace/origin";
import type { CallRecord, ConnectionRecord } from "../../../../shared/trace/record";
import { TRACE_VERSION, traceEntry, traceHeader } from "../../file-format";
import type { ImportTarget } from "../import-target";
import { type Importer, parseEntry } from "./importer";

const KINDS: ConnectionRecord["kind"][] = ["relay", "observed", "connect", "host", "socket", "selftest", "console"];
const MAX_PENDING = 65_536;
const MAX_FOLLOWED = 4096;

/** Our own trace file. Each run that appended to it begins with a header, and numbers its calls afresh. */
export class TraceImporter implements Importer {
  readonly #pending = new Map<number, CallRecord>();
  readonly #followers = new Map<number, CardFollower>();
  /** From the ids of this run to those of the whole file. */
  readonly #connections = new Map<number, number>();
  #showsChannel = false;

  constructor(private readonly target: ImportTarget) {}

  add(raw: unknown): void {
    if (Object.hasOwn(Object(raw), "format")) {
      this.#beginRun(parseEntry(traceHeader, raw).version);
      return;
    }
    const entry = parseEntry(traceEntry, raw);
    if (entry.type === "connection") {
      const kind = KINDS.find((known) => known === entry.kind) ?? "relay";
      this.#connections.set(entry.id, this.target.connection(entry.label, kind));
    } else if (entry.type === "event") {
      const { type: _, ...event } = entry;
      this.#showsChannel ||= event.kind === "channel-announced" || event.kind === "channel-ready";
      this.target.event({ ...event, connection: this.#connection(event.connection) });
    } else if (entry.type === "call") {
      // Field by field, since spreading makes objects that are slow to make and to read.
      const record: CallRecord = {
        id: entry.id,
        connection: this.#connection(entry.connection),
        time: entry.time,
        duration: null,
        code: entry.code,
        state: "pending",
        ioStatus: null,
        returnCode: null,
        context: entry.context,
        handle: entry.handle,
        reader: entry.reader,
        call: entry.packet,
        reply: null,
        notes: entry.notes,
      };
      this.#giveUp(entry.id);
      this.#pending.set(entry.id, record);
      this.#followerOf(record).called(record);
      this.target.called(record);
      const [oldest = 0] = this.#pending.size > MAX_PENDING ? this.#pending.keys() : [];
      this.#giveUp(oldest);
    } else {
      const { id, state, duration, ioStatus, returnCode, context, handle, packet: reply, notes } = entry;
      const record = this.#pending.get(id);
      if (!record) throw new SyntaxError(`it ends call ${id}, which has not begun`);
      this.#pending.delete(id);
      Object.assign(record, { state, duration, ioStatus, returnCode, context, handle, reply, notes });
      this.#followerOf(record).settled(record);
      this.target.settled(record);
    }
  }

  origin(): Origin {
    return { format: "trace", program: null, system: null, calls: "all", apdus: true, channel: this.#showsChannel };
  }

  /** A trace that is cut may have lost the line that names it. */
  #connection(idInRun: number): number {
    const id = this.#connections.get(idInRun) ?? this.target.connection(`Connection ${idInRun}`, "relay");
    this.#connections.set(idInRun, id);
    return id;
  }

  #giveUp(id: number): void {
    const record = this.#pending.get(id);
    this.#pending.delete(id);
    if (record) this.target.abandon(record);
  }

  #followerOf({ connection }: CallRecord): CardFollower {
    const follower = this.#followers.get(connection) ?? new CardFollower();
    this.#followers.set(connection, follower);
    const [oldest = 0] = this.#followers.size > MAX_FOLLOWED ? this.#followers.keys() : [];
    this.#followers.delete(oldest);
    return follower;
  }

  #beginRun(version: number): void {
    if (version > TRACE_VERSION) {
      throw new UserError(`This trace was written by a newer Cardbridge (format ${version}). Update Cardbridge.`);
    }
    for (const id of this.#pending.keys()) this.#giveUp(id);
    this.#followers.clear();
    this.#connections.clear();
  }
}
