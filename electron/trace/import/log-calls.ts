import { NO_BYTES } from "../../../shared/bytes";
import { NdrError } from "../../../shared/ndr/error";
import { SCARD } from "../../../shared/pcsc/return-code";
import { IOCTLS, type Ioctl, type NamesOf, type Operation } from "../../../shared/rdpesc/ioctls";
import { type NtStatus, STATUS } from "../../../shared/rdpesc/nt-status";
import { encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import type { EventKind } from "../../../shared/trace/event";
import { placeholderNotes } from "../../../shared/trace/placeholders";
import type { ConnectionRecord } from "../../../shared/trace/record";
import { ConnectionTracer, type TracedCall } from "../tracer";
import { type ImportTarget, NO_RETURN } from "./import-target";
import { fill, type LogFields } from "./log-fields";

const MAX_PENDING = 8192;
const BY_NAME = new Map<string, Ioctl>(IOCTLS.map((ioctl) => [ioctl.name, ioctl]));

export const NO_CALL = "The log shows only the result of this call.";

export const ioctlNamed = (name: string): Ioctl | undefined => BY_NAME.get(name);

export interface LogCall {
  /** Throws SyntaxError if the fields fit no packet. */
  finish(returnCode: number, fields?: LogFields, notes?: string[]): void;
  /** The device failed the request, and sent no return. */
  refuse(ioStatus: NtStatus): void;
  abandon(note: string): void;
}

function encoded(encode: () => Uint8Array): Uint8Array {
  try {
    return encode();
  } catch (error) {
    throw error instanceof NdrError ? new SyntaxError("it ends a call whose fields fit no packet") : error;
  }
}

/** One connection of a log. It turns partial calls into real packets, which are masked as live ones are. */
export class LogCalls {
  /** Of the line being read, in milliseconds since 1970. The reader sets it. */
  time: number | null = null;
  readonly #tracer: ConnectionTracer;
  readonly #pending = new Set<TracedCall>();
  #notes: string[] = [];

  constructor(target: ImportTarget, label: string, kind: ConnectionRecord["kind"] = "socket") {
    this.#tracer = new ConnectionTracer(
      target.connection(label, kind),
      {
        later: (work) => work(),
        called: (record) => {
          record.notes.push(...this.#notes);
          target.called(record);
        },
        settled: (record) => target.settled(record),
        event: (event) => target.event(event),
      },
      () => this.time,
    );
  }

  /** Such as `begin("ConnectW", { szReader })`. Throws SyntaxError if the fields fit no packet. */
  begin(name: NamesOf<Operation>, fields: LogFields = {}, notes: string[] = []): LogCall {
    const ioctl = BY_NAME.get(name);
    if (!ioctl) throw new TypeError(`${name} is not an IOCTL`);
    const call = ioctl.call.zero();
    const lacking = new Set<string>();
    fill(call, { pbExtraBytes: null, Unused: 0, ...fields }, ioctl.charset, lacking);
    const input = encoded(() => encodeCall(ioctl, call));
    this.#notes = [...notes, ...placeholderNotes("call", lacking)];
    const traced = this.#tracer.begin({ ioControlCode: ioctl.code, outputBufferLength: 0, input });
    this.#pending.add(traced);
    const [oldest] = this.#pending.size > MAX_PENDING ? this.#pending : [];
    if (oldest) this.#abandon(oldest, NO_RETURN);
    return {
      finish: (code, returned = {}, more = []) => this.#finish(traced, ioctl, code >>> 0, returned, more),
      refuse: (ioStatus) => {
        this.#pending.delete(traced);
        traced.finish({ ioStatus, output: NO_BYTES });
      },
      abandon: (note) => this.#abandon(traced, note),
    };
  }

  /** A call whose IOCTL is not in [MS-RDPESC]. */
  unknown(ioControlCode: number): void {
    this.#notes = [];
    this.#tracer
      .begin({ ioControlCode, outputBufferLength: 0, input: NO_BYTES })
      .drop("The log does not show its packet.");
  }

  /** Does something as of an earlier line. */
  at<T>(time: number | null, work: () => T): T {
    const now = this.time;
    this.time = time;
    try {
      return work();
    } finally {
      this.time = now;
    }
  }

  event(kind: EventKind, detail = ""): void {
    this.#tracer.event(kind, detail);
  }

  /** No call made so far will return, and its handles mean nothing now. */
  abandonPending(reason: string): void {
    this.#pending.clear();
    this.#tracer.abandonPending(reason);
  }

  #finish(traced: TracedCall, ioctl: Ioctl, ReturnCode: number, fields: LogFields, notes: string[]): void {
    const returned = ioctl.returned.zero();
    const lacking = new Set<string>();
    fill(returned, { pioRecvPci: null, ...fields, ReturnCode }, ioctl.charset, lacking);
    const output = encoded(() => encodeReturn(ioctl, returned));
    this.#pending.delete(traced);
    // What follows an error code means nothing, so none of it is missed.
    const missed = ReturnCode === SCARD.S_SUCCESS ? placeholderNotes("return", lacking) : [];
    traced.finish({ ioStatus: STATUS.SUCCESS, output }, [...notes, ...missed]);
  }

  #abandon(traced: TracedCall, note: string): void {
    this.#pending.delete(traced);
    traced.abandon(note);
  }
}
