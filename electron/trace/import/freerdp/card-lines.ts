import { SCARD } from "../../../../shared/pcsc/return-code";
import { type Ioctl, ioctlByCode, type Operation } from "../../../../shared/rdpesc/ioctls";
import { asNtStatus } from "../../../../shared/rdpesc/nt-status";
import { ioctlNamed, type LogCalls, NO_CALL } from "../log-calls";
import type { LogFields } from "../log-fields";
import { Block } from "./block";
import { BLOCK_START } from "./line";
import { LoneFailures } from "./lone-failures";
import { WaitingCalls } from "./waiting-calls";

const REQUEST = /^\w+ \((0x[0-9a-f]{8})\) FileId: \d+ CompletionId: \d+$/i;
const FAILED = /^SCard(\w+) failed with error (?:\w+ [[(])?(0x[0-9a-f]{8}|-?\d{10})\b/i;
const IRP_FAILURE =
  /^IRP failure: \w+ \((0x[0-9a-f]{8})\)(?:, (nt)?status:| failed with error) (?:\w+ [[(])?(0x[0-9a-f]{8}|-?\d{10})\b/i;
const MAX_THREADS = 1024;
const SAME_CALL_MS = 1000;

/** FreeRDP traces these operations' returns under one name. */
const SHARED_RETURNS: Partial<Record<Operation, Operation[]>> = {
  GetStatusChange: ["GetStatusChange", "LocateCardsByATR"],
  LocateCards: ["LocateCards", "LocateCardsByATR"],
  Reconnect: ["Reconnect", "State"],
};

interface Thread {
  /** A call whose fields may be still to come. */
  request?: { ioctl: Ioctl; time: number | null; block?: Block };
  returning?: { ioctl: Ioctl | undefined; block: Block };
  /** One failure is logged up to three times, in this order: as an error, as a return, and as the IRP's. */
  failed?: { code: number; as: "error" | "return" };
  /** The return of an AccessStartedEvent is never traced. */
  isStarting?: boolean;
}

function ioctlLike(name: string): Ioctl | undefined {
  const bare = name.replace(/^SCard/, "");
  return ioctlNamed(bare) ?? ioctlNamed(`${bare}W`);
}

/** The smart-card lines of one FreeRDP process, whose threads interleave. */
export class CardLines {
  /** Whether any call is traced, as at the DEBUG level. */
  tracesCalls = false;
  hasLoneReturns = false;
  readonly #threads = new Map<string, Thread>();
  readonly #waiting = new WaitingCalls();
  readonly #lone: LoneFailures;

  constructor(private readonly calls: LogCalls) {
    this.#lone = new LoneFailures(calls);
  }

  read(id: string, message: string): void {
    const thread = this.#thread(id);
    if (message === "}") {
      this.#closeBlock(id, thread);
      return;
    }
    const opening = message.endsWith("{") && BLOCK_START.exec(message);
    if (opening) this.#openBlock(id, thread, ioctlLike(opening[1] ?? ""), opening[2] === "Return");
    else if (message.includes("CompletionId")) this.#request(id, thread, message);
    else if (/^(?:SCard\w+ failed|IRP failure)/.test(message)) this.#failure(id, thread, message);
    else (thread.returning ?? thread.request)?.block?.add(message);
  }

  /** Lists the calls whose fields never came, and the failures whose calls never did. */
  flush(): void {
    this.#lone.release();
    this.#beginAll();
  }

  #beginAll(): void {
    for (const [id, thread] of this.#threads) {
      try {
        this.#begin(id, thread);
      } catch (error) {
        // No line is at fault here, and the call's own lines have been read.
        if (!(error instanceof SyntaxError)) throw error;
      }
    }
  }

  abandon(reason: string): void {
    this.#beginAll();
    this.#lone.release(this.calls.time ?? undefined);
    this.calls.abandonPending(reason);
    this.#threads.clear();
    this.#waiting.clear();
  }

  #thread(id: string): Thread {
    const thread = this.#threads.get(id) ?? {};
    // The last to speak is the last to be forgotten.
    if (this.#threads.size >= MAX_THREADS) {
      this.#threads.delete(id);
      const [oldest = ""] = this.#threads.keys();
      this.#threads.delete(oldest);
    }
    this.#threads.set(id, thread);
    return thread;
  }

  #request(id: string, thread: Thread, message: string): void {
    const code = REQUEST.exec(message)?.[1];
    if (!code) return;
    this.#lone.release(this.calls.time ?? undefined);
    this.#begin(id, thread);
    if (thread.isStarting) {
      const inferred = "FreeRDP does not trace this return. It logged no failure, so it is taken as a success.";
      this.#waiting.take(["AccessStartedEvent"], id, {})?.call.finish(SCARD.S_SUCCESS, {}, [inferred]);
    }
    const ioctl = ioctlByCode(Number(code));
    this.tracesCalls = true;
    thread.isStarting = ioctl?.operation === "AccessStartedEvent";
    thread.request = ioctl && { ioctl, time: this.calls.time };
    thread.returning = undefined;
    thread.failed = undefined;
    if (!ioctl) this.calls.unknown(Number(code));
  }

  #openBlock(id: string, thread: Thread, ioctl: Ioctl | undefined, isReturn: boolean): void {
    if (isReturn) {
      thread.returning = { ioctl, block: new Block() };
      return;
    }
    if (thread.request?.block) this.#begin(id, thread);
    thread.returning = undefined;
    // The IOCTL's own line is the better witness, since a SetAttrib's fields are headed GetAttrib.
    thread.request ??= ioctl && { ioctl, time: this.calls.time };
    if (thread.request) thread.request.block = new Block();
    this.tracesCalls = true;
  }

  #closeBlock(id: string, thread: Thread): void {
    const { returning, failed } = thread;
    if (!returning) {
      this.#begin(id, thread);
      return;
    }
    thread.returning = undefined;
    const { fields, notes } = returning.block.complete();
    const code = fields.ReturnCode;
    if (typeof code !== "number" || !returning.ioctl)
      throw new SyntaxError("it ends a return with no code or no known name");
    thread.failed = code === SCARD.S_SUCCESS ? undefined : { code, as: "return" };
    if (failed?.as === "error" && failed.code === code) return;
    this.#lone.claim(returning.ioctl, id, (failure) => failure.code === code);
    const found = this.#callOf(id, returning.ioctl, fields) ?? this.#unseen(returning.ioctl);
    // After a failure FreeRDP traces its buffers with whatever memory they hold.
    if (code === SCARD.S_SUCCESS) found.call.finish(code, fields, [...found.notes, ...notes]);
    else found.call.finish(code, {}, found.notes);
  }

  #failure(id: string, thread: Thread, message: string): void {
    const error = FAILED.exec(message);
    const irp = error ? null : IRP_FAILURE.exec(message);
    const ioctl = error ? ioctlLike(error[1] ?? "") : ioctlByCode(Number(irp?.[1]));
    if (!ioctl) return;
    const code = Number(error?.[2] ?? irp?.[3]) >>> 0;
    const isRepeat = irp && thread.failed?.code === code;
    thread.failed = error ? { code, as: "error" } : undefined;
    if (isRepeat) return;
    const found = this.#callOf(id, ioctl, {});
    if (irp?.[2]) (found ?? this.#unseen(ioctl)).call.refuse(asNtStatus(code));
    else if (found) found.call.finish(code, {}, found.notes);
    else this.#lone.hold(ioctl, id, code);
  }

  #callOf(id: string, ioctl: Ioctl, fields: LogFields) {
    const operations = SHARED_RETURNS[ioctl.operation] ?? [ioctl.operation];
    for (const [other, thread] of this.#threads) {
      const { request } = thread;
      if (request && !request.block && operations.includes(request.ioctl.operation)) this.#begin(other, thread);
    }
    const found = this.#waiting.take(operations, id, fields);
    this.hasLoneReturns ||= !found;
    return found;
  }

  #unseen(ioctl: Ioctl) {
    return { call: this.calls.begin(ioctl.name, {}, [NO_CALL]), notes: [] };
  }

  #begin(id: string, thread: Thread): void {
    const { request } = thread;
    if (!request) return;
    thread.request = undefined;
    const { fields, notes } = request.block?.complete() ?? { fields: {}, notes: [] };
    const call = this.calls.at(request.time, () => this.calls.begin(request.ioctl.name, fields, notes));
    // An EstablishContext that fails has no return block to claim its error.
    const isEstablish = request.ioctl.operation === "EstablishContext";
    const failure = this.#lone.claim(
      request.ioctl,
      id,
      ({ time }) => isEstablish && (time ?? 0) <= (this.calls.time ?? 0) + SAME_CALL_MS,
    );
    if (failure) this.calls.at(failure.time, () => call.finish(failure.code));
    else this.#waiting.add(call, request.ioctl.operation, id, fields);
  }
}
