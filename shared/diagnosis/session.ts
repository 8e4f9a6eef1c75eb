// What one connection's calls and events add up to. Every rule consults this, and none changes it.
import { toHex } from "../bytes";
import { aidName } from "../iso7816/aids";
import { ReaderState, ShareMode } from "../pcsc/constants";
import { SCARD } from "../pcsc/return-code";
import { ioctlByCode } from "../rdpesc/ioctls";
import type { EventKind, TraceEvent } from "../trace/event";
import type { CallRecord, ConnectionRecord } from "../trace/record";
import { transmittedIn } from "../trace/transmitted";
import { type Call, placeOf } from "./call";
import { CappedMap } from "./capped-map";
import type { Handle, Sharing } from "./sharing";
import { type Wait, Waits } from "./waits";

const MAX_CONTEXTS = 1024;
const MAX_HANDLES = 1024;
const MAX_READERS = 64;
/** GENERATE KEY PAIR; and signing, which may wait for a touch or for consent. */
const LENGTHY_INSTRUCTIONS = new Set([0x46, 0x47, 0x2a, 0x87, 0x88]);

export interface Reader {
  card: "unknown" | "none" | "mute" | "present";
  atr: string | null;
  /** The call that last told of it. */
  call: number;
}

/** One rdpdr handshake, and what followed it. */
export interface Round {
  /** When each kind of event first came, in order. */
  events: Map<EventKind, number | null>;
  calls: number;
}

export class Session {
  readonly contexts = new CappedMap<string, true>(MAX_CONTEXTS);
  readonly handles = new CappedMap<string, Handle>(MAX_HANDLES);
  /** Those that are there now. */
  readonly readers = new CappedMap<string, Reader>(MAX_READERS);
  readonly waits = new Waits();
  round: Round = { events: new Map(), calls: 0 };
  /** Whether the device was announced or called before the last handshake. */
  restarted = false;
  calls = 0;
  /** The APDUs that a card has answered. */
  exchanges = 0;
  sawCard = false;
  /** Whether it made a call that only Windows makes. */
  windows = false;
  /** Whether the first call used a context from before the trace. */
  beginsLate = false;
  closed: { time: number | null } | null = null;
  /** Of the call that has just returned. */
  lastWait: Wait | undefined;

  constructor(
    readonly id: number,
    readonly kind: ConnectionRecord["kind"],
    readonly sharing: Sharing,
  ) {}

  called(record: CallRecord): void {
    const { id, time, handle, context } = record;
    const operation = ioctlByCode(record.code)?.operation ?? null;
    if (this.calls === 0 && (context || handle) && this.round.events.size === 0) this.beginsLate = true;
    this.calls++;
    this.round.calls++;
    this.closed = null;
    const needsCard = handle !== null || operation === "Connect";
    const [own, place] = [this.handles.get(handle ?? ""), placeOf(record)];
    if (own) this.sharing.called(own, time);
    const blocker = () => (needsCard ? this.sharing.blocker(own, place) : null);
    const instruction = transmittedIn(record)?.command.bytes[1] ?? 0;
    const lengthy = operation === "Control" || LENGTHY_INSTRUCTIONS.has(instruction);
    this.waits.add({ id, operation, time, behind: blocker(), blocker, lengthy });
  }

  /** Before the rules see the call. */
  settling(call: Call): void {
    this.lastWait = this.waits.returned(call.id);
    if (call.succeeded("Transmit")) this.exchanges++;
    this.windows ||= isFromWindows(call);
    this.#followReaders(call);
  }

  /** After they have, so that they see the handles as the call found them. */
  settled(call: Call): void {
    const { context, handle: name } = call.record;
    if (context && call.succeeded("EstablishContext")) this.contexts.set(context, true);
    if (name && call.succeeded("Connect")) this.#open(name, call);
    const handle = this.handles.get(name ?? "");
    if (handle) this.sharing.settled(handle, call);
    if (handle && call.result === SCARD.W_RESET_CARD) this.sharing.unlock(handle, call.end);
    if (handle && call.result === SCARD.W_REMOVED_CARD) this.sharing.release(handle, call.end);
    if (handle && call.is("Disconnect")) this.#release(handle, call.end);
    if (context && call.succeeded("ReleaseContext")) {
      this.contexts.delete(context);
      for (const each of this.handles.values()) if (each.context === context) this.#release(each, call.end);
    }
  }

  event({ kind, time }: TraceEvent, now: number | null): void {
    if (kind === "closed" || kind === "channel-announced") this.releaseAll(now);
    if (kind === "closed") this.closed ??= { time: now };
    if (kind === "channel-announced") {
      this.restarted = !this.closed && (this.restarted || this.round.calls > 0 || this.announced);
      this.round = { events: new Map(), calls: 0 };
      this.closed = null;
    }
    if (!this.round.events.has(kind)) this.round.events.set(kind, time);
  }

  get announced(): boolean {
    return this.round.events.has("device-announced") || this.round.events.has("device-accepted");
  }

  releaseAll(now: number | null): void {
    this.waits.end(now);
    for (const handle of this.handles.values()) this.#release(handle, now);
    this.contexts.clear();
  }

  #open(name: string, { record, place, id, asked }: Call): void {
    const exclusive = asked !== null && shareModeOf(asked) === ShareMode.EXCLUSIVE;
    const stale = this.handles.get(name);
    if (stale) this.#release(stale, record.time);
    this.handles.set(name, { name, connection: this.id, context: record.context, place, opened: id, exclusive });
  }

  #release(handle: Handle, time: number | null): void {
    this.handles.delete(handle.name);
    this.sharing.release(handle, time);
  }

  #followReaders(call: Call): void {
    const { listed, states, id, record, asked } = call;
    const reader = (name: string) => this.readers.obtain(name, () => ({ card: "unknown", atr: null, call: id }));
    if (listed) {
      for (const name of this.readers.keys()) if (!listed.includes(name)) this.readers.delete(name);
      listed.slice(0, MAX_READERS).forEach(reader);
    }
    for (const { name, state, atr } of states) {
      if (state & (ReaderState.UNKNOWN | ReaderState.UNAVAILABLE)) this.readers.delete(name);
      else if (state & (ReaderState.EMPTY | ReaderState.PRESENT | ReaderState.MUTE)) {
        const card = state & ReaderState.MUTE ? "mute" : state & ReaderState.PRESENT ? "present" : "none";
        Object.assign(reader(name), { card, atr: toHex(atr) || null, call: id });
        if (card === "none") this.sharing.empty(name);
        this.sawCard ||= card === "present";
      }
    }
    if (record.reader && asked && call.succeeded("Connect") && shareModeOf(asked) !== ShareMode.DIRECT) {
      Object.assign(reader(record.reader), { card: "present", call: id });
      this.sawCard = true;
    }
    const { returned } = call;
    if (record.reader && returned && "pbAtr" in returned && returned.cbAtrLen > 0)
      reader(record.reader).atr = toHex(returned.pbAtr.subarray(0, returned.cbAtrLen));
  }
}

function shareModeOf(asked: NonNullable<Call["asked"]>): number | null {
  return "Common" in asked && "dwShareMode" in asked.Common ? asked.Common.dwShareMode : null;
}

/** pcsc-lite has none of these calls, and only Windows asks a card for its plug-and-play name. */
function isFromWindows(call: Call): boolean {
  if (call.is("AccessStartedEvent", "ReadCache", "WriteCache", "GetDeviceTypeId", "GetReaderIcon")) return true;
  return call.apdu?.command.ins === 0xa4 && aidName(call.apdu.command.data) === "Windows plug and play";
}
