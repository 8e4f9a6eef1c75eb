import { NdrError } from "../../shared/ndr/error";
import { SCARD } from "../../shared/pcsc/return-code";
import type { ControlReply, ControlRequest } from "../../shared/rdpesc/device-control";
import { type Ioctl, ioctlByCode } from "../../shared/rdpesc/ioctls";
import { STATUS } from "../../shared/rdpesc/nt-status";
import { decodeCall, decodeReturn, type Packet, QUIRK_NOTES } from "../../shared/rdpesc/packets";
import { CardFollower } from "../../shared/trace/card-follower";
import type { EventKind, TraceEvent } from "../../shared/trace/event";
import { maskCall, maskReturn, maskUndecoded, type ReturnRule, SECRET_RETURN } from "../../shared/trace/masker";
import type { CallRecord, CallState } from "../../shared/trace/record";
import { contextIn, handleIn, readerIn } from "../../shared/trace/subject";

const MAX_KNOWN_HANDLES = 8192;
const MAX_READER_NAME = 256;

export const DELIBERATE_NOTE = "This call was made during the conformance check, which provokes errors on purpose.";

/** Where masked records go. */
export interface TraceSink {
  /** Runs the work of tracing, in order, now or soon. */
  later(work: () => void): void;
  /** Gives the record its id. */
  called(record: CallRecord): void;
  /** The record has left the pending state. */
  settled(record: CallRecord): void;
  event(event: TraceEvent): void;
}

export interface TracedCall {
  finish(reply: ControlReply, notes?: string[]): void;
  drop(note: string): void;
  abandon(note: string): void;
}

interface OpenCall {
  record: CallRecord;
  ioctl: Ioctl | undefined;
  rule: ReturnRule;
}

interface KnownHandle {
  context: string | null;
  reader: string | null;
}

/** Decodes a packet, noting its quirks, or gives the reason why it cannot be. */
function tolerantly<T>(record: CallRecord, what: string, decode: () => Packet<T>): Packet<T> | string {
  try {
    const packet = decode();
    for (const quirk of packet.quirks) record.notes.push(`The ${what} ${QUIRK_NOTES[quirk]}.`);
    return packet;
  } catch (error) {
    if (!(error instanceof NdrError)) throw error;
    record.notes.push(`The ${what} cannot be decoded: ${error.message}.`);
    return error.message;
  }
}

/**
 * Turns one connection's packets into call records. It is the only way into a trace, and masks each packet on the
 * way. It reads the bytes itself, so a capture and a live connection give the same records.
 */
export class ConnectionTracer {
  readonly #pending = new Set<OpenCall>();
  readonly #handles = new Map<string, KnownHandle>();
  readonly #cards = new CardFollower();
  /** The handle that got the last response, if that was public. */
  #inPublic: KnownHandle | undefined;
  #deliberate = 0;

  /** For a file, `fileClock` gives the time of what is being read, or null if it has none. */
  constructor(
    readonly connectionId: number,
    private readonly sink: TraceSink,
    private readonly fileClock?: () => number | null,
  ) {}

  /** The packets must not change afterwards, as they are read later. */
  begin({ ioControlCode: code, input }: ControlRequest): TracedCall {
    const arrived = this.#now();
    const deliberate = this.#deliberate > 0;
    let open: OpenCall;
    this.sink.later(() => {
      open = this.#open(code, input, arrived, deliberate);
    });
    const settle = (state: CallState, notes: string[], reply?: ControlReply) => {
      const ended = this.#now();
      // A log's milliseconds can run backwards.
      const elapsed = arrived === null || ended === null ? null : Math.max(0, ended - arrived);
      this.sink.later(() => this.#settle(open, state, notes, reply, elapsed));
    };
    return {
      finish: (reply, notes = []) => settle("returned", notes, reply),
      drop: (note) => settle("dropped", [note]),
      abandon: (note) => settle("abandoned", [note]),
    };
  }

  event(kind: EventKind, detail = ""): void {
    const event = { connection: this.connectionId, time: this.#timeOf(this.#now()), kind, detail };
    this.sink.later(() => this.sink.event(event));
  }

  /** Marks the calls that are made until `check` settles, so that their errors are not taken for faults. */
  async deliberately<T>(check: () => Promise<T>): Promise<T> {
    this.#deliberate++;
    try {
      return await check();
    } finally {
      this.#deliberate--;
    }
  }

  /** No call made so far will return, and its handles mean nothing now. */
  abandonPending(reason: string): void {
    this.sink.later(() => {
      for (const open of this.#pending) this.#settle(open, "abandoned", [reason]);
      this.#handles.clear();
    });
  }

  #now(): number | null {
    return this.fileClock ? this.fileClock() : performance.now();
  }

  #timeOf(moment: number | null): number | null {
    return this.fileClock || moment === null ? moment : wallClock(moment);
  }

  #open(code: number, input: Uint8Array, arrived: number | null, deliberate: boolean): OpenCall {
    const ioctl = ioctlByCode(code);
    const record: CallRecord = {
      id: 0,
      connection: this.connectionId,
      time: this.#timeOf(arrived),
      duration: null,
      code,
      state: "pending",
      ioStatus: null,
      returnCode: null,
      context: null,
      handle: null,
      reader: null,
      call: { bytes: input, masked: [], error: null },
      reply: null,
      notes: deliberate ? [DELIBERATE_NOTE] : [],
    };
    const open = { record, ioctl, rule: this.#readCall(record, ioctl, input) };
    this.#pending.add(open);
    this.#cards.called(record);
    this.sink.called(record);
    return open;
  }

  #settle(open: OpenCall, state: CallState, notes: string[], reply?: ControlReply, elapsed?: number | null): void {
    if (!this.#pending.delete(open)) return;
    const { record, ioctl, rule } = open;
    record.state = state;
    record.notes.push(...notes);
    if (reply) {
      if (typeof elapsed === "number") record.duration = Math.round(elapsed * 1000) / 1000;
      this.#readReply(record, ioctl, reply, rule);
    }
    this.#cards.settled(record);
    this.sink.settled(record);
  }

  #readCall(record: CallRecord, ioctl: Ioctl | undefined, input: Uint8Array): ReturnRule {
    const packet = ioctl ? tolerantly(record, "call", () => decodeCall(ioctl, input)) : "the IOCTL is unknown";
    if (!ioctl || typeof packet === "string") {
      record.call = maskUndecoded(ioctl?.operation, input, String(packet));
      return SECRET_RETURN;
    }
    record.handle = handleIn(packet.value);
    const known = this.#handles.get(record.handle ?? "");
    record.context = contextIn(packet.value) ?? known?.context ?? null;
    record.reader = known?.reader ?? readerIn(ioctl, packet.value)?.slice(0, MAX_READER_NAME) ?? null;
    const { traced, rule } = maskCall(ioctl.operation, input, packet);
    record.call = traced;
    return rule;
  }

  #readReply(record: CallRecord, ioctl: Ioctl | undefined, { ioStatus, output }: ControlReply, rule: ReturnRule): void {
    record.ioStatus = ioStatus;
    const known = this.#handles.get(record.handle ?? "");
    // GET RESPONSE is public only straight after a public response to the same handle.
    const isPublic = rule.response === "continued" ? known && known === this.#inPublic : rule.response === "public";
    const isTransmit = ioctl?.operation === "Transmit";
    if (isTransmit) this.#inPublic = undefined;
    if (ioStatus !== STATUS.SUCCESS) return;
    const packet = ioctl ? tolerantly(record, "return", () => decodeReturn(ioctl, output)) : "the IOCTL is unknown";
    if (!ioctl || typeof packet === "string") {
      record.reply = maskUndecoded(ioctl?.operation, output, String(packet));
      return;
    }
    record.reply = maskReturn(ioctl.operation, output, packet, { ...rule, response: isPublic ? "public" : "secret" });
    record.returnCode = packet.value.ReturnCode;
    if (record.returnCode !== SCARD.S_SUCCESS) return;

    if (isTransmit && isPublic) this.#inPublic = known;
    record.context ??= contextIn(packet.value);
    if (ioctl.operation === "Connect") this.#remember(record, handleIn(packet.value));
    else if (ioctl.operation === "Disconnect") this.#handles.delete(record.handle ?? "");
  }

  #remember(record: CallRecord, handle: string | null): void {
    record.handle = handle;
    if (!handle) return;
    this.#handles.set(handle, { context: record.context, reader: record.reader });
    // Releasing a context frees its handles without a Disconnect, so the oldest are forgotten.
    const [oldest = ""] = this.#handles.size > MAX_KNOWN_HANDLES ? this.#handles.keys() : [];
    this.#handles.delete(oldest);
  }
}

/** The monotonic clock stops while the machine sleeps, so it gives the time of day only while it agrees with it. */
let clockOrigin = performance.timeOrigin;

function wallClock(monotonic: number): number {
  const drift = Date.now() - (clockOrigin + performance.now());
  if (Math.abs(drift) > 1000) clockOrigin += drift;
  return Math.round((clockOrigin + monotonic) * 1000) / 1000;
}
