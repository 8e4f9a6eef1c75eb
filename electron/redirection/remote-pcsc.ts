import { NO_BYTES } from "../../shared/bytes";
import { NdrError } from "../../shared/ndr/error";
import { AUTOALLOCATE, Disposition } from "../../shared/pcsc/constants";
import { type ReturnCode, SCARD, ScardError } from "../../shared/pcsc/return-code";
import { decodeMultiString, encodeMultiString, WIDE } from "../../shared/rdpesc/charset";
import type { RedirContext, RedirHandle } from "../../shared/rdpesc/common";
import type { ReturnOf } from "../../shared/rdpesc/ioctls";
import type { AtrMask, CacheKey, CardHandle, ContextId, PcscService, ReaderQuery, ReaderReport } from "../pcsc/service";
import { IoStatusError, type RdpescClient } from "./client";

/** An extended response with its status word. Peers allocate what is asked for here, so it is not AUTOALLOCATE. */
const MAX_RESPONSE = 65538;

async function succeeded<T extends { ReturnCode: ReturnCode }>(call: Promise<T>): Promise<T> {
  const returned = await call.catch((error: unknown) => {
    throw error instanceof IoStatusError || error instanceof NdrError ? new ScardError(SCARD.F_COMM_ERROR) : error;
  });
  if (returned.ReturnCode !== SCARD.S_SUCCESS) throw new ScardError(returned.ReturnCode);
  return returned;
}

function wireStates(readers: ReaderQuery[]) {
  const rgReaderStates = readers.map(({ reader, currentState }) => ({
    szReader: reader,
    Common: { dwCurrentState: currentState, dwEventState: 0, cbAtr: 0, rgbAtr: NO_BYTES },
  }));
  return { cReaders: readers.length, rgReaderStates };
}

async function reports(call: Promise<ReturnOf<"GetStatusChange">>, readers: ReaderQuery[]): Promise<ReaderReport[]> {
  const states = (await succeeded(call)).rgReaderStates ?? [];
  if (states.length !== readers.length) throw new ScardError(SCARD.F_COMM_ERROR);
  return states.map((state) => ({ eventState: state.dwEventState, atr: state.rgbAtr.subarray(0, state.cbAtr) }));
}

/** The PC/SC service at the far end of an MS-RDPESC client. It always uses the W forms. */
export class RemotePcsc implements PcscService {
  readonly #contexts = new Map<ContextId, RedirContext>();
  readonly #handles = new Map<CardHandle, RedirHandle>();
  #lastId = 0;

  constructor(private readonly client: RdpescClient) {}

  async accessStartedEvent() {
    await succeeded(this.client.AccessStartedEvent({ Unused: 0 }));
  }

  async establishContext(dwScope: number) {
    const { Context } = await succeeded(this.client.EstablishContext({ dwScope }));
    this.#contexts.set(++this.#lastId, Context);
    return this.#lastId;
  }

  async releaseContext(context: ContextId) {
    const call = this.#in(context);
    await succeeded(this.client.ReleaseContext(call));
    this.#contexts.delete(context);
    for (const [handle, hCard] of this.#handles) if (hCard.Context === call.Context) this.#handles.delete(handle);
  }

  async isValidContext(context: ContextId) {
    await succeeded(this.client.IsValidContext(this.#in(context)));
  }

  async cancel(context: ContextId) {
    await succeeded(this.client.Cancel(this.#in(context)));
  }

  async listReaderGroups(context: ContextId) {
    const call = { ...this.#in(context), fmszGroupsIsNULL: 0, cchGroups: AUTOALLOCATE };
    return decodeMultiString((await succeeded(this.client.ListReaderGroupsW(call))).msz, WIDE);
  }

  async listReaders(context: ContextId, groups: string[]) {
    const mszGroups = groups.length > 0 ? encodeMultiString(groups, WIDE) : null;
    const call = { cBytes: mszGroups?.length ?? 0, mszGroups, fmszReadersIsNULL: 0, cchReaders: AUTOALLOCATE };
    return decodeMultiString((await succeeded(this.client.ListReadersW({ ...this.#in(context), ...call }))).msz, WIDE);
  }

  async introduceReaderGroup(context: ContextId, sz: string) {
    await succeeded(this.client.IntroduceReaderGroupW({ ...this.#in(context), sz }));
  }

  async forgetReaderGroup(context: ContextId, sz: string) {
    await succeeded(this.client.ForgetReaderGroupW({ ...this.#in(context), sz }));
  }

  async introduceReader(context: ContextId, sz1: string, sz2: string) {
    await succeeded(this.client.IntroduceReaderW({ ...this.#in(context), sz1, sz2 }));
  }

  async forgetReader(context: ContextId, sz: string) {
    await succeeded(this.client.ForgetReaderW({ ...this.#in(context), sz }));
  }

  async addReaderToGroup(context: ContextId, sz1: string, sz2: string) {
    await succeeded(this.client.AddReaderToGroupW({ ...this.#in(context), sz1, sz2 }));
  }

  async removeReaderFromGroup(context: ContextId, sz1: string, sz2: string) {
    await succeeded(this.client.RemoveReaderFromGroupW({ ...this.#in(context), sz1, sz2 }));
  }

  async getReaderIcon(context: ContextId, szReaderName: string) {
    return (await succeeded(this.client.GetReaderIcon({ ...this.#in(context), szReaderName }))).pbData ?? NO_BYTES;
  }

  async getDeviceTypeId(context: ContextId, szReaderName: string) {
    return (await succeeded(this.client.GetDeviceTypeId({ ...this.#in(context), szReaderName }))).dwDeviceId;
  }

  async locateCards(context: ContextId, cardTypes: string[], readers: ReaderQuery[]) {
    const mszCards = encodeMultiString(cardTypes, WIDE);
    const call = { ...this.#in(context), cBytes: mszCards.length, mszCards, ...wireStates(readers) };
    return reports(this.client.LocateCardsW(call), readers);
  }

  async locateCardsByAtr(context: ContextId, masks: AtrMask[], readers: ReaderQuery[]) {
    const rgAtrMasks = masks.map(({ atr, mask }) => ({ cbAtr: atr.length, rgbAtr: atr, rgbMask: mask }));
    const call = { ...this.#in(context), cAtrs: masks.length, rgAtrMasks, ...wireStates(readers) };
    return reports(this.client.LocateCardsByATRW(call), readers);
  }

  async getStatusChange(context: ContextId, dwTimeOut: number, readers: ReaderQuery[]) {
    return reports(this.client.GetStatusChangeW({ ...this.#in(context), dwTimeOut, ...wireStates(readers) }), readers);
  }

  async connect(context: ContextId, szReader: string, dwShareMode: number, dwPreferredProtocols: number) {
    const Common = { ...this.#in(context), dwShareMode, dwPreferredProtocols };
    const { hCard, dwActiveProtocol } = await succeeded(this.client.ConnectW({ szReader, Common }));
    // rdesktop returns an empty context, and expects the real one back.
    this.#handles.set(++this.#lastId, { ...hCard, Context: Common.Context });
    return { handle: this.#lastId, protocol: dwActiveProtocol };
  }

  async reconnect(handle: CardHandle, dwShareMode: number, dwPreferredProtocols: number, dwInitialization: number) {
    const call = { ...this.#on(handle), dwShareMode, dwPreferredProtocols, dwInitialization };
    return (await succeeded(this.client.Reconnect(call))).dwActiveProtocol;
  }

  async disconnect(handle: CardHandle, dwDisposition: number) {
    await succeeded(this.client.Disconnect({ ...this.#on(handle), dwDisposition }));
    this.#handles.delete(handle);
  }

  async beginTransaction(handle: CardHandle) {
    await succeeded(this.client.BeginTransaction({ ...this.#on(handle), dwDisposition: Disposition.LEAVE }));
  }

  async endTransaction(handle: CardHandle, dwDisposition: number) {
    await succeeded(this.client.EndTransaction({ ...this.#on(handle), dwDisposition }));
  }

  async status(handle: CardHandle) {
    const call = { ...this.#on(handle), fmszReaderNamesIsNULL: 0, cchReaderLen: AUTOALLOCATE, cbAtrLen: 32 };
    const { mszReaderNames, dwState, dwProtocol, pbAtr, cbAtrLen } = await succeeded(this.client.StatusW(call));
    const readerNames = decodeMultiString(mszReaderNames, WIDE);
    return { readerNames, state: dwState, protocol: dwProtocol, atr: pbAtr.subarray(0, cbAtrLen) };
  }

  async transmit(handle: CardHandle, dwProtocol: number, command: Uint8Array) {
    const call = {
      ...this.#on(handle),
      ioSendPci: { dwProtocol, cbExtraBytes: 0, pbExtraBytes: null },
      cbSendLength: command.length,
      pbSendBuffer: command,
      pioRecvPci: null,
      fpbRecvBufferIsNULL: 0,
      cbRecvLength: MAX_RESPONSE,
    };
    return (await succeeded(this.client.Transmit(call))).pbRecvBuffer ?? NO_BYTES;
  }

  async control(handle: CardHandle, dwControlCode: number, input: Uint8Array) {
    const call = {
      ...this.#on(handle),
      dwControlCode,
      cbInBufferSize: input.length,
      pvInBuffer: input.length > 0 ? input : null,
      fpvOutBufferIsNULL: 0,
      cbOutBufferSize: MAX_RESPONSE,
    };
    return (await succeeded(this.client.Control(call))).pvOutBuffer ?? NO_BYTES;
  }

  async getAttrib(handle: CardHandle, dwAttrId: number) {
    const call = { ...this.#on(handle), dwAttrId, fpbAttrIsNULL: 0, cbAttrLen: AUTOALLOCATE };
    return (await succeeded(this.client.GetAttrib(call))).pbAttr ?? NO_BYTES;
  }

  async setAttrib(handle: CardHandle, dwAttrId: number, pbAttr: Uint8Array) {
    await succeeded(this.client.SetAttrib({ ...this.#on(handle), dwAttrId, cbAttrLen: pbAttr.length, pbAttr }));
  }

  async getTransmitCount(handle: CardHandle) {
    return (await succeeded(this.client.GetTransmitCount(this.#on(handle)))).cTransmitCount;
  }

  async readCache(context: ContextId, key: CacheKey) {
    const Common = { ...this.#item(context, key), fPbDataIsNULL: 0, cbDataLen: AUTOALLOCATE };
    return (await succeeded(this.client.ReadCacheW({ szLookupName: key.name, Common }))).pbData ?? NO_BYTES;
  }

  async writeCache(context: ContextId, key: CacheKey, pbData: Uint8Array) {
    const Common = { ...this.#item(context, key), cbDataLen: pbData.length, pbData };
    await succeeded(this.client.WriteCacheW({ szLookupName: key.name, Common }));
  }

  #item(context: ContextId, key: CacheKey) {
    return { ...this.#in(context), CardIdentifier: key.card, FreshnessCounter: key.freshness };
  }

  #in(context: ContextId): { Context: RedirContext } {
    const Context = this.#contexts.get(context);
    if (!Context) throw new ScardError(SCARD.E_INVALID_HANDLE);
    return { Context };
  }

  #on(handle: CardHandle): { hCard: RedirHandle } {
    const hCard = this.#handles.get(handle);
    if (!hCard) throw new ScardError(SCARD.E_INVALID_HANDLE);
    return { hCard };
  }
}
