/** Non-zero 32-bit numbers, valid only in the service that issued them. */
export type ContextId = number;
export type CardHandle = number;

export interface ReaderQuery {
  reader: string;
  /** The state that the caller knows, with the event count in the high word. */
  currentState: number;
}

export interface ReaderReport {
  eventState: number;
  atr: Uint8Array;
}

export interface AtrMask {
  atr: Uint8Array;
  mask: Uint8Array;
}

export interface CardStatus {
  /** Every name of the reader, the one connected to first. */
  readerNames: string[];
  state: number;
  protocol: number;
  atr: Uint8Array;
}

export interface CacheKey {
  /** The card's UUID, in any one spelling. */
  card: string;
  name: string;
  freshness: number;
}

/**
 * The one PC/SC interface, with Windows' values and behaviour. The resource manager offers it for local readers, and
 * the MS-RDPESC client for a remote workstation's. A failure rejects with a ScardError. Buffer lengths belong to the
 * wire, so results come whole.
 */
export interface PcscService {
  /** Settles once the service can be used. */
  accessStartedEvent(): Promise<void>;
  establishContext(scope: number): Promise<ContextId>;
  releaseContext(context: ContextId): Promise<void>;
  isValidContext(context: ContextId): Promise<void>;
  /** Ends the context's status waits and its waits for a transaction. */
  cancel(context: ContextId): Promise<void>;

  listReaderGroups(context: ContextId): Promise<string[]>;
  /** No groups means every reader. An empty result is SCARD_E_NO_READERS_AVAILABLE. */
  listReaders(context: ContextId, groups: string[]): Promise<string[]>;
  introduceReaderGroup(context: ContextId, group: string): Promise<void>;
  forgetReaderGroup(context: ContextId, group: string): Promise<void>;
  introduceReader(context: ContextId, reader: string, device: string): Promise<void>;
  forgetReader(context: ContextId, reader: string): Promise<void>;
  addReaderToGroup(context: ContextId, reader: string, group: string): Promise<void>;
  removeReaderFromGroup(context: ContextId, reader: string, group: string): Promise<void>;
  getReaderIcon(context: ContextId, reader: string): Promise<Uint8Array>;
  getDeviceTypeId(context: ContextId, reader: string): Promise<number>;

  locateCards(context: ContextId, cardTypes: string[], readers: ReaderQuery[]): Promise<ReaderReport[]>;
  locateCardsByAtr(context: ContextId, masks: AtrMask[], readers: ReaderQuery[]): Promise<ReaderReport[]>;
  /** `timeout` is in milliseconds, or INFINITE. */
  getStatusChange(context: ContextId, timeout: number, readers: ReaderQuery[]): Promise<ReaderReport[]>;

  connect(
    context: ContextId,
    reader: string,
    shareMode: number,
    protocols: number,
  ): Promise<{ handle: CardHandle; protocol: number }>;
  /** Resolves to the protocol in use. */
  reconnect(handle: CardHandle, shareMode: number, protocols: number, initialization: number): Promise<number>;
  disconnect(handle: CardHandle, disposition: number): Promise<void>;
  beginTransaction(handle: CardHandle): Promise<void>;
  endTransaction(handle: CardHandle, disposition: number): Promise<void>;
  status(handle: CardHandle): Promise<CardStatus>;
  transmit(handle: CardHandle, protocol: number, command: Uint8Array): Promise<Uint8Array>;
  control(handle: CardHandle, code: number, input: Uint8Array): Promise<Uint8Array>;
  getAttrib(handle: CardHandle, attribute: number): Promise<Uint8Array>;
  setAttrib(handle: CardHandle, attribute: number, value: Uint8Array): Promise<void>;
  getTransmitCount(handle: CardHandle): Promise<number>;

  readCache(context: ContextId, key: CacheKey): Promise<Uint8Array>;
  writeCache(context: ContextId, key: CacheKey, data: Uint8Array): Promise<void>;
}
