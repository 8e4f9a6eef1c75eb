import type { Span } from "../../../shared/bytes";
import type { Step } from "../../../shared/iso7816/exchange";
import type { ReturnCode } from "../../../shared/pcsc/return-code";
import type { NtStatus } from "../../../shared/rdpesc/nt-status";
import type { CallRecord, TracedPacket } from "../../../shared/trace/record";
import { BytePool, RowPool, ValuePool } from "./pools";

/** The fields that have few values in any trace, and so are kept together as one object. */
export interface Outcome extends Pick<CallRecord, "code" | "state" | "notes" | "application" | "feature"> {
  ioStatus: NtStatus | null;
  returnCode: ReturnCode | null;
  call: { masked: Span[]; error: string | null };
  reply: { masked: Span[]; error: string | null } | null;
  part: { step: Step; index: number; asked: string } | undefined;
}

const CONNECTION = 0;
const OUTCOME = 1;
const TEXT = { context: 2, handle: 3, reader: 4 };
/** A packet's place, and after it its length. */
const CALL = 5;
const REPLY = 7;
const cells = new Uint32Array(9);

const aboutPacket = ({ masked, error }: TracedPacket) => ({ masked, error });
const isPlain = (packet: TracedPacket | null) => packet?.error === null && packet.masked.length === 0;

function outcomeOf(record: CallRecord): Outcome {
  const { code, state, ioStatus, returnCode, notes, application, feature, call, reply, part } = record;
  return {
    code,
    state,
    ioStatus,
    returnCode,
    notes,
    application,
    feature,
    call: aboutPacket(call),
    reply: reply && aboutPacket(reply),
    part: part && { step: part.step, index: part.index, asked: part.exchange.asked },
  };
}

/** Most calls have nothing remarkable about them, and a shorter key. */
function keyOf(record: CallRecord, outcome: Outcome): string {
  const { code, state, ioStatus, returnCode, notes, application, feature, call, reply, part } = record;
  const plain = notes.length === 0 && feature === undefined && !part && isPlain(call) && isPlain(reply);
  return plain ? `${code} ${state} ${ioStatus} ${returnCode} ${application}` : JSON.stringify(outcome);
}

/**
 * What settled calls hold besides their id, time, duration and exchange. Calls with the same content number read the
 * same in every other way.
 */
export class Contents {
  readonly #bytes = new BytePool();
  readonly #texts = new ValuePool<string | null>();
  readonly #outcomes = new ValuePool<Outcome>();
  readonly #rows = new RowPool(cells.length);

  get packetBytes(): number {
    return this.#bytes.size;
  }

  add(record: CallRecord): number {
    const { call, reply } = record;
    const outcome = outcomeOf(record);
    cells[CONNECTION] = record.connection;
    cells[OUTCOME] = this.#outcomes.add(outcome, keyOf(record, outcome));
    cells[TEXT.context] = this.#texts.add(record.context);
    cells[TEXT.handle] = this.#texts.add(record.handle);
    cells[TEXT.reader] = this.#texts.add(record.reader);
    cells[CALL] = this.#bytes.add(call.bytes);
    cells[CALL + 1] = call.bytes.length;
    cells[REPLY] = reply ? this.#bytes.add(reply.bytes) : 0;
    cells[REPLY + 1] = reply?.bytes.length ?? 0;
    return this.#rows.add(cells);
  }

  connection(content: number): number {
    return this.#rows.cell(content, CONNECTION);
  }

  outcome(content: number): Outcome {
    return this.#outcomes.at(this.#rows.cell(content, OUTCOME));
  }

  context(content: number): string | null {
    return this.#texts.at(this.#rows.cell(content, TEXT.context));
  }

  handle(content: number): string | null {
    return this.#texts.at(this.#rows.cell(content, TEXT.handle));
  }

  reader(content: number): string | null {
    return this.#texts.at(this.#rows.cell(content, TEXT.reader));
  }

  call(content: number): TracedPacket {
    return this.#packet(content, CALL, this.outcome(content).call);
  }

  reply(content: number): TracedPacket | null {
    const { reply } = this.outcome(content);
    return reply && this.#packet(content, REPLY, reply);
  }

  /** Of both packets. */
  size(content: number): number {
    return this.#rows.cell(content, CALL + 1) + this.#rows.cell(content, REPLY + 1);
  }

  /** Few calls will be added from now on. */
  seal(): void {
    for (const pool of [this.#bytes, this.#texts, this.#outcomes, this.#rows]) pool.seal();
  }

  #packet(content: number, column: number, { masked, error }: Outcome["call"]): TracedPacket {
    const bytes = this.#bytes.at(this.#rows.cell(content, column), this.#rows.cell(content, column + 1));
    return { bytes, masked, error };
  }
}
