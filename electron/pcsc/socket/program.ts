import { randomInt } from "node:crypto";
import { Disposition, Scope } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { CardHandle, ContextId, PcscService } from "../service";
import { fromLiteProtocols, toLiteProtocol } from "./lite-values";
import type { Link, ReaderTable } from "./reader-table";

const MAX_HANDLES = 200;

/** The library keeps the ids of all its contexts in one table, and holds them as signed numbers. */
const newId = () => randomInt(1, 2 ** 31);

interface Card {
  link: Link;
  handle: CardHandle;
  reader: string;
  protocol: number;
}

/**
 * What one connection to the socket holds: a context, and its cards. The context is ours, so it outlives a link. The
 * service's own is made at the first Connect.
 */
export class Program {
  context: number | null = null;
  #scope: number = Scope.SYSTEM;
  #far: { link: Link; context: ContextId } | null = null;
  readonly #cards = new Map<number, Card>();

  constructor(private readonly table: ReaderTable) {}

  establishContext(scope: number): number {
    if (this.context !== null) throw new ScardError(SCARD.E_NO_MEMORY);
    // pcsc-lite has a fourth scope, the global one.
    if (scope > Scope.SYSTEM + 1) throw new ScardError(SCARD.E_INVALID_VALUE);
    this.#scope = scope === Scope.USER ? Scope.USER : Scope.SYSTEM;
    this.context = newId();
    return this.context;
  }

  async releaseContext(context: number): Promise<void> {
    this.#require(context);
    await this.release();
  }

  async connect(
    context: number,
    name: Uint8Array,
    shareMode: number,
    protocols: number,
  ): Promise<{ card: number; protocol: number }> {
    this.#require(context);
    if (this.#cards.size >= MAX_HANDLES) throw new ScardError(SCARD.E_NO_MEMORY);
    await this.table.settled();
    const { link } = this.table;
    const reader = this.table.find(name);
    if (!link || reader === undefined) throw new ScardError(SCARD.E_UNKNOWN_READER);

    if (this.#far?.link !== link)
      this.#far = { link, context: await link.call((pcsc) => pcsc.establishContext(this.#scope)) };
    const far = this.#far.context;
    const { handle, protocol } = await link.call((pcsc) =>
      pcsc.connect(far, reader, shareMode, fromLiteProtocols(protocols)),
    );
    const id = newId();
    const card = { link, handle, reader, protocol };
    this.#cards.set(id, card);
    return { card: id, protocol: this.#noteProtocol(card, protocol) };
  }

  async reconnect(id: number, shareMode: number, protocols: number, initialization: number): Promise<number> {
    const protocol = await this.use(id, (pcsc, handle) =>
      pcsc.reconnect(handle, shareMode, fromLiteProtocols(protocols), initialization),
    );
    return this.#noteProtocol(this.#card(id), protocol);
  }

  async disconnect(id: number, disposition: number): Promise<void> {
    const { link } = this.#card(id);
    if (link === this.table.link) await this.use(id, (pcsc, handle) => pcsc.disconnect(handle, disposition));
    this.#cards.delete(id);
  }

  /** Resolves to the response, and to the protocol as pcsc-lite has it. */
  async transmit(
    id: number,
    protocols: number,
    command: Uint8Array,
  ): Promise<{ response: Uint8Array; protocol: number }> {
    // pcscd takes "T=0 or T=1" to mean whichever is in use, and Windows does not.
    const asked = fromLiteProtocols(protocols);
    const protocol = asked & this.#card(id).protocol || asked;
    return {
      response: await this.use(id, (pcsc, handle) => pcsc.transmit(handle, protocol, command)),
      protocol: toLiteProtocol(protocol),
    };
  }

  use<T>(id: number, work: (pcsc: PcscService, handle: CardHandle) => Promise<T>): Promise<T> {
    const { link, handle } = this.#card(id);
    return link.call((pcsc) => work(pcsc, handle));
  }

  /** Ends a wait for a transaction. */
  async interrupt(): Promise<void> {
    const far = this.#far;
    await far?.link.call((pcsc) => pcsc.cancel(far.context)).catch(() => {});
  }

  /** As pcscd does, it resets the cards that are still connected, so that no verified PIN is left. It never fails. */
  async release(): Promise<void> {
    const far = this.#far;
    await Promise.allSettled([...this.#cards.keys()].map((id) => this.disconnect(id, Disposition.RESET)));
    await far?.link.call((pcsc) => pcsc.releaseContext(far.context)).catch(() => {});
    this.#cards.clear();
    this.#far = null;
    this.context = null;
  }

  #noteProtocol(card: Card, protocol: number): number {
    card.protocol = protocol;
    if (protocol) card.link.protocols.set(card.reader, toLiteProtocol(protocol));
    return toLiteProtocol(protocol);
  }

  #require(context: number): void {
    if (context !== this.context) throw new ScardError(SCARD.E_INVALID_HANDLE);
  }

  #card(id: number): Card {
    const card = this.#cards.get(id);
    if (!card) throw new ScardError(SCARD.E_INVALID_HANDLE);
    return card;
  }
}
