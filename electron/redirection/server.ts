import { NO_BYTES } from "../../shared/bytes";
import { messageOf } from "../../shared/errors";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { ControlReply, ControlRequest, SmartCardDevice } from "../../shared/rdpesc/device-control";
import { Dialect } from "../../shared/rdpesc/dialect";
import { type CallOf, type Ioctl, ioctlByCode, type Operation, type ReturnOf } from "../../shared/rdpesc/ioctls";
import { type NtStatus, STATUS } from "../../shared/rdpesc/nt-status";
import { decodeCall, encodeReturn, failedReturn, type Packet } from "../../shared/rdpesc/packets";
import type { EventKind } from "../../shared/trace/event";
import { LimitError } from "../pcsc/limits";
import type { PcscService } from "../pcsc/service";
import type { ConnectionTracer } from "../trace/tracer";
import { HANDLERS, type Handler } from "./handlers";
import { KeptReplies } from "./kept-replies";
import type { CardGuard } from "./policy/card-guard";

export const MAX_PENDING_CALLS = 4096;
/** Spare bytes are tolerated, so each call could be as large as an rdpdr message. */
const MAX_PENDING_MIB = 32;
/** Only the count limits these, so that a Cancel or a Disconnect always gets through. */
const SMALL_CALL_BYTES = 1024;

/** `close` cancels every wait and releases every context. */
type OwnedService = PcscService & { close(): Promise<void> };

/** A policy's hold on one conversation. */
export interface Guard {
  cards: CardGuard;
  /** What calls must wait for before they can be judged, if anything. */
  pending(): Promise<void> | null;
  /** Notes what the policy had to do with a call's result. */
  explain(ioctl: Ioctl, call: CallOf<Operation>, returnCode: number, note: (text: string) => void): void;
}

export interface ServerOptions {
  /** Called at the start, and again for each restarted handshake. */
  openService(): OwnedService;
  /** Called after each `openService`. */
  openGuard?(): Guard | undefined;
  tracer: ConnectionTracer;
  /** A call was refused at a limit, such as "2048 contexts". */
  limited?(limit: string): void;
  dialect?: Dialect;
}

/** All that lasts from one rdpdr handshake to the next. */
interface Conversation {
  pcsc: OwnedService;
  guard: Guard | undefined;
  kept: KeptReplies;
  pending: number;
  pendingBytes: number;
  hostIsXrdp: boolean;
}

const failure = (ioStatus: NtStatus): ControlReply => ({ ioStatus, output: NO_BYTES });

/** The protocol server of [MS-RDPESC] 3.1: the side that has the cards. */
export class RdpescServer implements SmartCardDevice {
  #current: Conversation | null;
  #closing: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: ServerOptions) {
    this.#current = this.#begin();
  }

  control(request: ControlRequest, reply: (reply: ControlReply) => void): void {
    const conversation = this.#current;
    if (!conversation) return;
    const { tracer, dialect = Dialect.WINDOWS_8 } = this.options;
    const ioctl = ioctlByCode(request.ioControlCode);
    if (!ioctl || ioctl.dialect > dialect) {
      const cause = ioctl ? "belongs to a later dialect" : "is not in the specification";
      tracer.begin(request).drop(`This IOCTL ${cause}, so it was dropped with no reply.`);
      return;
    }

    const traced = tracer.begin(request);
    const notes: string[] = [];
    void this.#answer(conversation, ioctl, request, notes).then((result) => {
      if (this.#current !== conversation) return;
      reply(result);
      traced.finish(result, notes);
    });
  }

  note(kind: EventKind, detail?: string): void {
    if (this.#current) this.options.tracer.event(kind, detail);
  }

  restart(): void {
    if (!this.#current) return;
    this.#end("The host restarted the channel before this call returned.");
    this.#current = this.#begin();
  }

  async close(): Promise<void> {
    const open = this.#current !== null;
    this.#end("The connection ended before this call returned.");
    if (open) this.options.tracer.event("closed");
    await this.#closing;
  }

  #begin(): Conversation {
    const pcsc = this.options.openService();
    const guard = this.options.openGuard?.();
    return { pcsc, guard, kept: new KeptReplies(), pending: 0, pendingBytes: 0, hostIsXrdp: false };
  }

  #end(reason: string): void {
    const conversation = this.#current;
    if (!conversation) return;
    this.#current = null;
    this.options.tracer.abandonPending(reason);
    conversation.guard?.cards.close();
    this.#closing = Promise.all([this.#closing, conversation.pcsc.close()]);
  }

  #refuse(limit: string, notes: string[]): void {
    notes.push(`The connection has met its limit of ${limit}.`);
    this.options.limited?.(limit);
  }

  /** Never rejects. */
  async #answer(
    conversation: Conversation,
    ioctl: Ioctl,
    request: ControlRequest,
    notes: string[],
  ): Promise<ControlReply> {
    let output = conversation.kept.take(request);
    if (output) {
      notes.push(
        "This is the retry of a call whose return did not fit. It got the first result, and did not run again.",
      );
    } else {
      const size = request.input.length;
      const limit = limitMet(conversation, size);
      if (limit) {
        this.#refuse(limit, notes);
        return failure(STATUS.NO_MEMORY);
      }
      let call: Packet<CallOf<Operation>>;
      try {
        call = decodeCall(ioctl, request.input);
      } catch {
        return failure(STATUS.UNSUCCESSFUL);
      }
      // Of the known hosts only xrdp counts two NULs after a reader name.
      if (call.quirks.has("extra-terminator")) conversation.hostIsXrdp = true;
      conversation.pending++;
      conversation.pendingBytes += size;
      const { guard } = conversation;
      const note = (text: string) => void notes.push(text);
      while (guard?.pending()) await guard.pending();
      const returned = await run(ioctl, call.value, conversation, note, (met) => this.#refuse(met, notes));
      guard?.explain(ioctl, call.value, returned.ReturnCode, note);
      conversation.pending--;
      conversation.pendingBytes -= size;
      try {
        output = encodeReturn(ioctl, returned);
      } catch (error) {
        notes.push(`The result cannot be encoded: ${messageOf(error)}.`);
        return failure(STATUS.UNSUCCESSFUL);
      }
    }

    if (output.length > request.outputBufferLength) {
      if (!conversation.hostIsXrdp) {
        conversation.kept.keep(request, output);
        return failure(STATUS.BUFFER_TOO_SMALL);
      }
      notes.push(
        "The return is longer than OutputBufferLength. It was sent, since xrdp accepts that and never retries.",
      );
    }
    return { ioStatus: STATUS.SUCCESS, output };
  }
}

function limitMet({ pending, pendingBytes }: Conversation, size: number): string | null {
  if (pending >= MAX_PENDING_CALLS) return `${MAX_PENDING_CALLS} calls under way`;
  const tooMuch = size > SMALL_CALL_BYTES && pendingBytes + size > MAX_PENDING_MIB * 1024 * 1024;
  return tooMuch ? `${MAX_PENDING_MIB} MiB of calls under way` : null;
}

async function run<Op extends Operation>(
  ioctl: Ioctl<Op>,
  call: CallOf<Op>,
  { pcsc, guard }: Conversation,
  note: (text: string) => void,
  limited: (limit: string) => void,
): Promise<ReturnOf<Op>> {
  try {
    const handler: Handler<Op> = HANDLERS[ioctl.operation];
    const fields = await handler(call, { pcsc, cards: guard?.cards, charset: ioctl.charset, note });
    return { ReturnCode: SCARD.S_SUCCESS, ...(fields as object) } as ReturnOf<Op>;
  } catch (error) {
    if (error instanceof LimitError) limited(error.limit);
    if (error instanceof ScardError) return failedReturn(ioctl, error.code);
    note(`Cardbridge failed while serving this call: ${messageOf(error)}`);
    return failedReturn(ioctl, SCARD.F_INTERNAL_ERROR);
  }
}
