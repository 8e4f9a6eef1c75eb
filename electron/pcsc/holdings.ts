import { Disposition, Scope } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { ContextSnapshot } from "../../shared/pcsc/snapshot";
import { CardTypes } from "./card-types";
import type { ResourceDatabase } from "./database";
import { Handle } from "./handle";
import { LIMITS, LimitError } from "./limits";
import type { Reader } from "./reader";
import { ReaderNames } from "./reader-names";
import { StatusWaits } from "./status-waits";

/** What the sessions of one resource manager share. */
export interface Resources {
  readers: ReadonlyMap<string, Reader>;
  database: ResourceDatabase;
  nextId(): number;
  changed(): void;
}

interface Context {
  id: number;
  scope: number;
  openedAt: number;
  names: ReaderNames;
  cardTypes: CardTypes;
  handles: Set<Handle>;
}

const SCOPES: number[] = Object.values(Scope);

/** The contexts, handles and waits of one session. An id is looked up only here, so no other session can use it. */
export class Holdings {
  readonly waits: StatusWaits;
  allowed: (device: string) => boolean = () => true;
  closed = false;
  readonly #contexts = new Map<number, Context>();
  readonly #handles = new Map<number, Handle>();
  readonly #load = { queuedCalls: 0 };

  constructor(
    private readonly resources: Resources,
    private readonly label: string,
  ) {
    this.waits = new StatusWaits(resources.changed);
  }

  openContext(scope: number): number {
    if (this.closed) throw new ScardError(SCARD.E_NO_SERVICE);
    if (!SCOPES.includes(scope)) throw new ScardError(SCARD.E_INVALID_VALUE);
    if (this.#contexts.size >= LIMITS.contexts) throw new LimitError("contexts");
    const { readers, database } = this.resources;
    const id = this.#freeId();
    const names = new ReaderNames(readers, database, scope, (device) => this.allowed(device));
    const cardTypes = new CardTypes(database, scope);
    this.#contexts.set(id, { id, scope, openedAt: Date.now(), names, cardTypes, handles: new Set() });
    this.resources.changed();
    return id;
  }

  context(id: number): Context {
    const context = this.#contexts.get(id);
    if (!context) throw new ScardError(SCARD.E_INVALID_HANDLE);
    return context;
  }

  async closeContext(id: number): Promise<void> {
    const { handles } = this.context(id);
    this.waits.cancel(id, SCARD.E_CANCELLED);
    const dropped = [...handles].map((handle) => this.dropHandle(handle));
    this.#contexts.delete(id);
    this.resources.changed();
    await Promise.all(dropped);
  }

  /** The handle is held from now on, so that a Connect in progress ends with its context. */
  openHandle(contextId: number, readerName: string): Handle {
    const context = this.context(contextId);
    const reader = context.names.get(readerName);
    if (this.#handles.size >= LIMITS.handles) throw new LimitError("handles");
    const handle = new Handle(this.#freeId(), contextId, reader, readerName, this.#load, this.label);
    this.#handles.set(handle.id, handle);
    context.handles.add(handle);
    return handle;
  }

  handle(id: number): Handle {
    const handle = this.#handles.get(id);
    if (!handle?.shareMode) throw new ScardError(SCARD.E_INVALID_HANDLE);
    return handle;
  }

  closeHandle(handle: Handle, disposition: number, code: ReturnCode = SCARD.E_CANCELLED): Promise<void> {
    this.#handles.delete(handle.id);
    this.#contexts.get(handle.context)?.handles.delete(handle);
    return handle.reader.disconnect(handle, disposition, code);
  }

  /** Closes a handle behind its owner's back. */
  dropHandle(handle: Handle): Promise<void> {
    return this.closeHandle(handle, abandonment(handle));
  }

  /** Kills the handles whose reader has been unplugged or filtered out, and wakes the waits. */
  review(): void {
    for (const handle of this.#handles.values()) {
      const { reader } = handle;
      const reachable = this.resources.readers.get(reader.driver.name) === reader && this.allowed(reader.driver.name);
      if (reachable || handle.warning === "unavailable") continue;
      const disposition = abandonment(handle);
      handle.warning = "unavailable";
      void reader.disconnect(handle, disposition, SCARD.E_READER_UNAVAILABLE);
    }
    this.waits.review();
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.#contexts.keys()].map((id) => this.closeContext(id)));
  }

  describe(): ContextSnapshot[] {
    return [...this.#contexts.values()].map(({ id, scope, openedAt, handles }) => ({
      id,
      scope,
      openedAt,
      handles: [...handles]
        .filter(({ shareMode }) => shareMode)
        .map((handle) => ({
          id: handle.id,
          reader: handle.reader.driver.name,
          shareMode: handle.shareMode,
          protocol: handle.protocol,
          openedAt: handle.openedAt,
          transaction: handle.reader.transactionOf(handle),
          transactionSince: handle.reader.transactionSince(handle),
          warning: handle.warning,
        })),
      waits: this.waits.describe(id),
    }));
  }

  #freeId(): number {
    for (;;) {
      const id = this.resources.nextId();
      if (!this.#contexts.has(id) && !this.#handles.has(id)) return id;
    }
  }
}

/** A card that is dropped without Disconnect is reset, or its next user would inherit a verified PIN. */
function abandonment(handle: Handle): number {
  return handle.warning || handle.reader.slot.card === "absent" ? Disposition.LEAVE : Disposition.RESET;
}
