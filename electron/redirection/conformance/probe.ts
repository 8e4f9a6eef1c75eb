import { NO_BYTES } from "../../../shared/bytes";
import { Disposition, Protocol, ReaderState, Scope, ShareMode } from "../../../shared/pcsc/constants";
import { type ReturnCode, returnCodeName, SCARD } from "../../../shared/pcsc/return-code";
import type { Charset } from "../../../shared/rdpesc/charset";
import type { RedirContext, RedirHandle } from "../../../shared/rdpesc/common";
import type { RdpescClient } from "../client";

/** The client answered, and not as the specification says. */
export class Wrong extends Error {}

/** The probe cannot be made on this workstation. */
export class Skipped extends Error {}

export function ensure(condition: unknown, failure: string): asserts condition {
  if (!condition) throw new Wrong(failure);
}

export async function expectCode<T extends { ReturnCode: ReturnCode }>(
  call: Promise<T>,
  ...allowed: ReturnCode[]
): Promise<T> {
  const returned = await call;
  const due = allowed.map(returnCodeName).join(" or ");
  ensure(
    allowed.includes(returned.ReturnCode),
    `It returns ${returnCodeName(returned.ReturnCode)}, where ${due} is due.`,
  );
  return returned;
}

export const succeeds = <T extends { ReturnCode: ReturnCode }>(call: Promise<T>) => expectCode(call, SCARD.S_SUCCESS);

/** For a call that a client may lack the means for, such as a reader's icon on Linux. */
export function unlessUnsupported({ ReturnCode: code }: { ReturnCode: ReturnCode }): string | undefined {
  if (code === SCARD.S_SUCCESS) return undefined;
  // pcsc-lite's own number for an unsupported feature is Windows' SCARD_E_UNEXPECTED.
  const declined = [SCARD.E_UNSUPPORTED_FEATURE, SCARD.E_UNEXPECTED, SCARD.E_FILE_NOT_FOUND, SCARD.E_NOT_TRANSACTED];
  ensure(declined.includes(code) || code >>> 16 === 0, `It returns ${returnCodeName(code)}.`);
  return `Declined with ${returnCodeName(code)}.`;
}

/** The reader that the probes use, as the watcher has seen it. */
export interface Subject {
  name: string;
  atr: Uint8Array;
}

/** What one probe works with: a context of its own, so that a call that hangs holds up no other probe. */
export class Bench {
  readonly #contexts: RedirContext[] = [];
  readonly #handles = new Set<RedirHandle>();

  constructor(
    readonly client: RdpescClient,
    private readonly subject: Subject | null,
  ) {}

  get reader(): string {
    if (!this.subject) throw new Skipped("The workstation has no reader.");
    return this.subject.name;
  }

  get atr(): Uint8Array {
    if (!this.subject?.atr.length) throw new Skipped("The workstation has no card that is free to use.");
    return this.subject.atr;
  }

  async context(): Promise<{ Context: RedirContext }> {
    const { Context } = await succeeds(this.client.EstablishContext({ dwScope: Scope.SYSTEM }));
    this.#contexts.push(Context);
    return { Context };
  }

  /** A context that has been released, through which no call can change anything. */
  async deadContext(): Promise<{ Context: RedirContext }> {
    const context = await this.context();
    this.#contexts.pop();
    await succeeds(this.client.ReleaseContext(context));
    return context;
  }

  async card(charset?: Charset): Promise<{ hCard: RedirHandle; protocol: number }> {
    const szReader = this.atr && (charset?.toWire(this.reader) ?? this.reader);
    const Common = {
      ...(await this.context()),
      dwShareMode: ShareMode.SHARED,
      dwPreferredProtocols: Protocol.T0 | Protocol.T1,
    };
    const returned = await succeeds(this.client[`Connect${charset?.suffix ?? "W"}`]({ szReader, Common }));
    const hCard = { ...returned.hCard, Context: Common.Context };
    this.#handles.add(hCard);
    return { hCard, protocol: returned.dwActiveProtocol };
  }

  disconnect(hCard: RedirHandle) {
    this.#handles.delete(hCard);
    return this.client.Disconnect({ hCard, dwDisposition: Disposition.LEAVE });
  }

  states(charset: Charset, dwCurrentState: number = ReaderState.UNAWARE) {
    const Common = { dwCurrentState, dwEventState: 0, cbAtr: 0, rgbAtr: NO_BYTES };
    return { cReaders: 1, rgReaderStates: [{ szReader: charset.toWire(this.reader), Common }] };
  }

  /** Handles go first, because releasing a context that still has one resets the card. */
  async tidy(): Promise<void> {
    for (const Context of this.#contexts) await this.client.Cancel({ Context });
    for (const hCard of [...this.#handles]) await this.disconnect(hCard);
    for (const Context of this.#contexts.splice(0)) await this.client.ReleaseContext({ Context });
  }
}

/** Resolves to a remark, or to anything else for a plain pass. */
export type Probe = (bench: Bench, charset: Charset) => Promise<unknown>;
