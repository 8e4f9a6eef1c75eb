import { Disposition, PNP_NOTIFICATION, ReaderState, Scope } from "../../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { Activation } from "../driver";
import type { Binding } from "./binding";
import { RESPONSE_BYTES } from "./mailbox";
import {
  fromNativeProtocol,
  fromNativeResult,
  type Platform,
  toNativeControlCode,
  toNativeProtocols,
} from "./platform";

export type NativeId = number | bigint;

/** One reader as the operating system sees it. */
export interface Sample {
  name: string;
  state: number;
  atr: Uint8Array;
}

/** The most that [MS-RDPESC] 2.2.3.14 can carry. */
const ICON_BYTES = 4 * 1024 * 1024;

/**
 * One native context and at most one card handle, in Windows' values. Every method blocks, so it lives in a worker.
 * The context is made at first use.
 */
export class NativeClient {
  #context: NativeId | null = null;
  #card: NativeId | null = null;
  readonly #scratch = Buffer.alloc(RESPONSE_BYTES);

  constructor(
    private readonly platform: Platform,
    private readonly api: Binding,
  ) {}

  context(): NativeId {
    if (this.#context !== null) return this.#context;
    const context: [NativeId] = [0];
    this.#must(this.api.establishContext(Scope.SYSTEM, null, null, context));
    this.#context = context[0];
    return context[0];
  }

  /** Frees the handle and the context. After pcscd restarts only a new context works. */
  close(): void {
    if (this.#card !== null) this.api.disconnect(this.#card, Disposition.LEAVE);
    if (this.#context !== null) this.api.releaseContext(this.#context);
    this.#card = null;
    this.#context = null;
  }

  /** Ends another client's `scan`. This is the one call that may be made on a context that is in use. */
  cancel(context: NativeId): void {
    this.api.cancel(context);
  }

  /** Every reader, once one differs from `known` or the time is up; null if a reader went during the scan. */
  scan(known: Map<string, number>, timeout: number): { samples: Sample[]; timedOut: boolean } | null {
    const names = this.#listReaders();
    const sameReaders = names.length === known.size && names.every((name) => known.has(name));
    try {
      if (!sameReaders || timeout === 0) return { samples: this.sample(names), timedOut: false };
      const queries = [...known];
      const { pnp } = this.platform;
      if (pnp !== "none") queries.push([PNP_NOTIFICATION, pnp === "count" ? names.length << 16 : ReaderState.UNAWARE]);
      const changed = queries.length > 0 ? this.#statusChange(queries, timeout) : null;
      if (changed) return { samples: changed.slice(0, names.length), timedOut: false };
      // pcsc-lite does not end a wait when a program connects, so look again.
      return { samples: this.sample(names), timedOut: queries.length > 0 };
    } catch (error) {
      const raced = [SCARD.E_UNKNOWN_READER, SCARD.E_NO_READERS_AVAILABLE, SCARD.E_CANCELLED, SCARD.E_TIMEOUT];
      if (error instanceof ScardError && raced.includes(error.code)) return null;
      throw error;
    }
  }

  sample(names: string[]): Sample[] {
    if (names.length === 0) return [];
    const queries = names.map((name): [string, number] => [name, ReaderState.UNAWARE]);
    const samples = this.#statusChange(queries, 0);
    if (!samples) throw new ScardError(SCARD.E_TIMEOUT);
    return samples;
  }

  /** Connects or reconnects, and returns the protocol. */
  activate(reader: string, { shareMode, protocols, initialization }: Activation): number {
    const preferred = toNativeProtocols(this.platform, protocols);
    const active: [number] = [0];
    const connected = this.#card !== null;
    if (!connected) {
      const card: [NativeId] = [0];
      this.#must(this.api.connect(this.context(), reader, shareMode, preferred, card, active));
      this.#card = card[0];
    }
    if (connected || initialization !== Disposition.LEAVE) {
      this.#must(this.api.reconnect(this.#card, shareMode, preferred, initialization, active));
    }
    // A direct connection is told whatever protocol another program has set.
    return fromNativeProtocol(this.platform, active[0]) & protocols;
  }

  disconnect(disposition: number): void {
    const card = this.#card;
    if (card === null) return;
    // No system confiscates, and one that cannot eject leaves the card powered, with its PIN verified.
    if (disposition >= Disposition.EJECT && this.#result(this.api.beginTransaction(card)) === SCARD.S_SUCCESS) {
      this.api.endTransaction(card, Disposition.RESET);
    }
    const native = disposition === Disposition.CONFISCATE ? Disposition.UNPOWER : disposition;
    this.#must(this.api.disconnect(card, native));
    this.#card = null;
  }

  lock(): void {
    this.#must(this.api.beginTransaction(this.#handle()));
  }

  unlock(): void {
    this.#must(this.api.endTransaction(this.#handle(), Disposition.LEAVE));
  }

  /** Fails if the card has been reset or removed. */
  check(): void {
    const { atrBytes } = this.platform;
    const names = this.#scratch.subarray(atrBytes);
    this.#must(this.api.status(this.#handle(), names, [names.length >> 1], [0], [0], this.#scratch, [atrBytes]));
  }

  /** Returns the length of the response. */
  transmit(protocol: number, command: Uint8Array, commandLength: number, response: Uint8Array): number {
    const header = { dwProtocol: toNativeProtocols(this.platform, protocol), cbPciLength: this.api.ioRequestBytes };
    const length: [number] = [response.length];
    this.#must(this.api.transmit(this.#handle(), header, command, commandLength, null, response, length));
    return length[0];
  }

  control(code: number, input: Uint8Array): Uint8Array {
    const native = toNativeControlCode(this.platform, code);
    const output = this.#scratch;
    const length: [number] = [0];
    const sent = input.length > 0 ? input : null;
    this.#must(this.api.control(this.#handle(), native, sent, input.length, output, output.length, length));
    return new Uint8Array(output.subarray(0, length[0]));
  }

  getAttribute(attribute: number): Uint8Array {
    const length: [number] = [this.platform.attributeBytes];
    this.#must(this.api.getAttrib(this.#handle(), attribute, this.#scratch, length));
    return new Uint8Array(this.#scratch.subarray(0, length[0]));
  }

  setAttribute(attribute: number, value: Uint8Array): void {
    this.#must(this.api.setAttrib(this.#handle(), attribute, value, value.length));
  }

  /** What the reader's INF file says, on Windows. */
  describe(reader: string): { icon: Uint8Array | null; deviceType: number | null } {
    const { describe } = this.api;
    if (!describe) return { icon: null, deviceType: null };
    const icon = Buffer.alloc(ICON_BYTES);
    const length: [number] = [icon.length];
    const type: [number] = [0];
    const hasIcon = this.#result(describe.icon(this.context(), reader, icon, length)) === SCARD.S_SUCCESS;
    const hasType = this.#result(describe.deviceType(this.context(), reader, type)) === SCARD.S_SUCCESS;
    return { icon: hasIcon ? new Uint8Array(icon.subarray(0, length[0])) : null, deviceType: hasType ? type[0] : null };
  }

  #listReaders(): string[] {
    const unit = this.platform.wide ? 2 : 1;
    const length: [number] = [this.#scratch.length / unit];
    const result = this.api.listReaders(this.context(), null, this.#scratch, length);
    if (this.#result(result) === SCARD.E_NO_READERS_AVAILABLE) return [];
    this.#must(result);
    const list = this.#scratch.toString(this.platform.wide ? "utf16le" : "utf8", 0, length[0] * unit);
    return [...new Set(list.split("\0").filter(Boolean))];
  }

  /** Null if the time ran out. */
  #statusChange(queries: [name: string, state: number][], timeout: number): Sample[] | null {
    const states = queries.map(([szReader, dwCurrentState]) => ({
      szReader,
      pvUserData: null,
      dwCurrentState,
      dwEventState: 0,
      cbAtr: 0,
      rgbAtr: new Uint8Array(this.platform.atrBytes),
    }));
    const result = this.api.getStatusChange(this.context(), timeout, states, states.length);
    if (this.#result(result) === SCARD.E_TIMEOUT) return null;
    this.#must(result);
    return states.map(({ szReader, dwEventState, cbAtr, rgbAtr }) => ({
      name: szReader,
      state: (dwEventState & ~ReaderState.CHANGED) >>> 0,
      atr: rgbAtr.slice(0, cbAtr),
    }));
  }

  #handle(): NativeId {
    if (this.#card === null) throw new ScardError(SCARD.W_REMOVED_CARD);
    return this.#card;
  }

  #result(result: number | bigint): ReturnCode {
    return fromNativeResult(this.platform, result);
  }

  #must(result: number | bigint): void {
    if (result !== 0) throw new ScardError(this.#result(result));
  }
}
