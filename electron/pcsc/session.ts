import { Disposition } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import { activationOf, checkDisposition, checkPayload } from "./arguments";
import { readAttribute } from "./attributes";
import type { CardCache } from "./cache";
import type { CardType } from "./card-types";
import type { Holdings } from "./holdings";
import { deviceTypeOf, iconOf } from "./reader-icon";
import { locateCards } from "./reader-reports";
import type {
  AtrMask,
  CacheKey,
  CardHandle,
  CardStatus,
  ContextId,
  PcscService,
  ReaderQuery,
  ReaderReport,
} from "./service";

/** One user's PC/SC service, such as a connection's. */
export class Session implements PcscService {
  #closing: Promise<void> | null = null;

  constructor(
    readonly id: number,
    readonly label: string,
    private readonly held: Holdings,
    private readonly cache: CardCache,
    private readonly onClose: () => void,
  ) {}

  /** Ends every call and frees every context. Cards that were still connected are reset. */
  close(): Promise<void> {
    if (!this.#closing) {
      this.#closing = this.held.close();
      this.onClose();
    }
    return this.#closing;
  }

  /** To this session, a refused reader is unplugged. Call it again whenever the answers of `allowed` change. */
  setReaderFilter(allowed: (deviceName: string) => boolean): void {
    this.held.allowed = allowed;
    this.held.review();
  }

  /** The reader and protocol of a handle. `watchCard` gives a test for whether the card that is in now has gone. */
  handleFacts(id: CardHandle): { device: string; protocol: number; watchCard(): () => boolean } {
    const handle = this.held.handle(id);
    handle.throwIfWarned();
    const { reader, protocol } = handle;
    const device = reader.driver.name;
    const watchCard = () => {
      const { events } = reader.slot;
      return () => reader.slot.events !== events || handle.warning === "unavailable" || !this.held.allowed(device);
    };
    return { device, protocol, watchCard };
  }

  /** The device's own name, even for a handle that has lost it. */
  deviceOf(id: CardHandle): string | null {
    try {
      return this.held.handle(id).reader.driver.name;
    } catch {
      return null;
    }
  }

  async accessStartedEvent(): Promise<void> {
    if (this.held.closed) throw new ScardError(SCARD.E_NO_SERVICE);
  }

  // RESOURCEMANAGER

  async establishContext(scope: number): Promise<ContextId> {
    return this.held.openContext(scope);
  }

  releaseContext(context: ContextId): Promise<void> {
    return this.held.closeContext(context);
  }

  async isValidContext(context: ContextId): Promise<void> {
    this.held.context(context);
  }

  async cancel(context: ContextId): Promise<void> {
    for (const handle of this.held.context(context).handles) handle.reader.cancel(handle);
    this.held.waits.cancel(context, SCARD.E_CANCELLED);
  }

  // RESOURCEDB

  async introduceReaderGroup(context: ContextId, group: string): Promise<void> {
    this.held.context(context).names.introduceGroup(group);
  }

  async forgetReaderGroup(context: ContextId, group: string): Promise<void> {
    this.held.context(context).names.forgetGroup(group);
  }

  async introduceReader(context: ContextId, reader: string, device: string): Promise<void> {
    this.held.context(context).names.introduce(reader, device);
  }

  async forgetReader(context: ContextId, reader: string): Promise<void> {
    this.held.context(context).names.forget(reader);
  }

  async addReaderToGroup(context: ContextId, reader: string, group: string): Promise<void> {
    this.held.context(context).names.addToGroup(reader, group);
  }

  async removeReaderFromGroup(context: ContextId, reader: string, group: string): Promise<void> {
    this.held.context(context).names.removeFromGroup(reader, group);
  }

  async introduceCardType(context: ContextId, type: CardType): Promise<void> {
    this.held.context(context).cardTypes.introduce(type);
  }

  async forgetCardType(context: ContextId, name: string): Promise<void> {
    this.held.context(context).cardTypes.forget(name);
  }

  // RESOURCEQUERY

  async listReaderGroups(context: ContextId): Promise<string[]> {
    return this.held.context(context).names.groups();
  }

  async listReaders(context: ContextId, groups: string[]): Promise<string[]> {
    const readers = this.held.context(context).names.inGroups(groups);
    if (readers.length === 0) throw new ScardError(SCARD.E_NO_READERS_AVAILABLE);
    return readers;
  }

  async listCardTypes(context: ContextId, atr: Uint8Array | null = null, interfaces: string[] = []): Promise<string[]> {
    return this.held.context(context).cardTypes.list(atr?.length ? atr : null, interfaces);
  }

  async getProviderId(context: ContextId, cardType: string): Promise<string> {
    return this.held.context(context).cardTypes.get(cardType).providerId;
  }

  async listInterfaces(context: ContextId, cardType: string): Promise<string[]> {
    return [...this.held.context(context).cardTypes.get(cardType).interfaces];
  }

  async getReaderIcon(context: ContextId, reader: string): Promise<Uint8Array> {
    return iconOf(this.held.context(context).names.get(reader).driver);
  }

  async getDeviceTypeId(context: ContextId, reader: string): Promise<number> {
    return deviceTypeOf(this.held.context(context).names.get(reader).driver);
  }

  // SCARDTRACK

  async locateCards(context: ContextId, cardTypes: string[], readers: ReaderQuery[]): Promise<ReaderReport[]> {
    return this.locateCardsByAtr(context, this.held.context(context).cardTypes.masksOf(cardTypes), readers);
  }

  async locateCardsByAtr(context: ContextId, masks: AtrMask[], readers: ReaderQuery[]): Promise<ReaderReport[]> {
    return locateCards(this.held.context(context).names, masks, readers);
  }

  async getStatusChange(context: ContextId, timeout: number, readers: ReaderQuery[]): Promise<ReaderReport[]> {
    return this.held.waits.wait(context, this.held.context(context).names, timeout, readers);
  }

  // SCARDCOMM

  async connect(
    context: ContextId,
    reader: string,
    shareMode: number,
    protocols: number,
  ): Promise<{ handle: CardHandle; protocol: number }> {
    this.held.context(context);
    const activation = activationOf(shareMode, protocols, Disposition.LEAVE);
    const handle = this.held.openHandle(context, reader);
    try {
      return { handle: handle.id, protocol: await handle.reader.connect(handle, activation) };
    } catch (error) {
      void this.held.closeHandle(handle, Disposition.LEAVE);
      throw error;
    }
  }

  async reconnect(id: CardHandle, shareMode: number, protocols: number, initialization: number): Promise<number> {
    const handle = this.held.handle(id);
    if (handle.warning === "unavailable") handle.throwIfWarned();
    return handle.reader.connect(handle, activationOf(shareMode, protocols, initialization));
  }

  async disconnect(id: CardHandle, disposition: number): Promise<void> {
    const handle = this.held.handle(id);
    checkDisposition(disposition);
    await this.held.closeHandle(handle, disposition);
  }

  async beginTransaction(id: CardHandle): Promise<void> {
    const handle = this.held.handle(id);
    await handle.reader.beginTransaction(handle);
  }

  async endTransaction(id: CardHandle, disposition: number): Promise<void> {
    const handle = this.held.handle(id);
    checkDisposition(disposition);
    await handle.reader.endTransaction(handle, disposition);
  }

  async status(id: CardHandle): Promise<CardStatus> {
    const handle = this.held.handle(id);
    const names = this.held.context(handle.context).names.namesOf(handle.reader);
    return { readerNames: [...new Set([handle.readerName, ...names])], ...(await handle.reader.status(handle)) };
  }

  async transmit(id: CardHandle, protocol: number, command: Uint8Array): Promise<Uint8Array> {
    const handle = this.held.handle(id);
    checkPayload(command, 1);
    return await handle.reader.transmit(handle, protocol, command);
  }

  async control(id: CardHandle, code: number, input: Uint8Array): Promise<Uint8Array> {
    const handle = this.held.handle(id);
    checkPayload(input);
    return handle.reader.use(handle, (driver) => driver.control(code, input));
  }

  async getAttrib(id: CardHandle, attribute: number): Promise<Uint8Array> {
    const handle = this.held.handle(id);
    return handle.reader.use(handle, (driver) => readAttribute(driver, handle, attribute));
  }

  async setAttrib(id: CardHandle, attribute: number, value: Uint8Array): Promise<void> {
    const handle = this.held.handle(id);
    checkPayload(value);
    await handle.reader.use(handle, (driver) => driver.setAttribute(attribute, value));
  }

  async getTransmitCount(id: CardHandle): Promise<number> {
    const handle = this.held.handle(id);
    if (handle.warning === "unavailable") handle.throwIfWarned();
    return handle.reader.transmitCount;
  }

  // The cache

  async readCache(context: ContextId, key: CacheKey): Promise<Uint8Array> {
    this.held.context(context);
    return this.cache.read(key);
  }

  async writeCache(context: ContextId, key: CacheKey, data: Uint8Array): Promise<void> {
    this.held.context(context);
    this.cache.write(key, data);
  }
}
