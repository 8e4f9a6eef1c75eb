// What each operation of [MS-RDPESC] 3.1.4 asks of a PC/SC service.
import { NO_BYTES } from "../../shared/bytes";
import { AUTOALLOCATE } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import { type Charset, decodeMultiString, encodeMultiString } from "../../shared/rdpesc/charset";
import type { NamedReaderState } from "../../shared/rdpesc/common";
import type { CallOf, Operation, ReturnOf } from "../../shared/rdpesc/ioctls";
import { STATUS_ATR_SIZE } from "../../shared/rdpesc/returns";
import type { CacheKey, PcscService, ReaderQuery, ReaderReport } from "../pcsc/service";
import { fitBuffer, fitOrMeasure } from "./buffer-rules";
import type { CardGuard } from "./policy/card-guard";
import { contextOf, handleOf, wireContext, wireHandle } from "./wire-ids";

interface Serving {
  pcsc: PcscService;
  charset: Charset;
  /** Where a policy applies, it makes the calls that reach a card. */
  cards?: CardGuard;
  /** Records on the call why it was served other than to the letter. */
  note(text: string): void;
}

/** Resolves to the return's fields other than ReturnCode, if it has any. */
export type Handler<Op extends Operation> = (
  call: CallOf<Op>,
  serving: Serving,
) => Promise<keyof ReturnOf<Op> extends "ReturnCode" ? void : Omit<ReturnOf<Op>, "ReturnCode">>;

function nameOf(text: string | null, charset: Charset): string {
  if (text === null) throw new ScardError(SCARD.E_INVALID_PARAMETER);
  return charset.fromWire(text);
}

/** A null array is an empty one, unless its count says otherwise. */
function present<T>(values: T | null, count: number, empty: T): T {
  if (values === null && count > 0) throw new ScardError(SCARD.E_INVALID_PARAMETER);
  return values ?? empty;
}

async function readerStates(
  call: { cReaders: number; rgReaderStates: NamedReaderState[] | null },
  charset: Charset,
  ask: (readers: ReaderQuery[]) => Promise<ReaderReport[]>,
) {
  const readers = present(call.rgReaderStates, call.cReaders, []).map(({ szReader, Common }) => ({
    reader: charset.fromWire(szReader ?? ""),
    currentState: Common.dwCurrentState,
  }));
  const rgReaderStates = (await ask(readers)).map(({ eventState, atr }, i) => ({
    dwCurrentState: readers[i]?.currentState ?? 0,
    dwEventState: eventState,
    cbAtr: atr.length,
    rgbAtr: atr,
  }));
  return { cReaders: rgReaderStates.length, rgReaderStates };
}

function multiString(names: string[], charset: Charset, isNull: number, room: number) {
  const msz = encodeMultiString(names, charset);
  return { cBytes: msz.length, msz: fitOrMeasure(msz, isNull, room, charset.width) };
}

function cacheKey({ szLookupName, Common }: CallOf<"ReadCache" | "WriteCache">): CacheKey {
  if (Common.CardIdentifier === null) throw new ScardError(SCARD.E_INVALID_PARAMETER);
  // The name is used as it came, since it need not be text.
  return { card: Common.CardIdentifier, name: szLookupName ?? "", freshness: Common.FreshnessCounter };
}

export const HANDLERS: { [Op in Operation]: Handler<Op> } = {
  AccessStartedEvent: (_, { pcsc }) => pcsc.accessStartedEvent(),
  EstablishContext: async (call, { pcsc }) => ({ Context: wireContext(await pcsc.establishContext(call.dwScope)) }),
  ReleaseContext: (call, { pcsc }) => pcsc.releaseContext(contextOf(call)),
  IsValidContext: (call, { pcsc }) => pcsc.isValidContext(contextOf(call)),
  Cancel: (call, { pcsc }) => pcsc.cancel(contextOf(call)),

  async ListReaderGroups(call, { pcsc, charset }) {
    return multiString(await pcsc.listReaderGroups(contextOf(call)), charset, call.fmszGroupsIsNULL, call.cchGroups);
  },
  async ListReaders(call, { pcsc, charset }) {
    const readers = await pcsc.listReaders(contextOf(call), decodeMultiString(call.mszGroups, charset));
    return multiString(readers, charset, call.fmszReadersIsNULL, call.cchReaders);
  },
  IntroduceReaderGroup: (call, { pcsc, charset }) =>
    pcsc.introduceReaderGroup(contextOf(call), nameOf(call.sz, charset)),
  ForgetReaderGroup: (call, { pcsc, charset }) => pcsc.forgetReaderGroup(contextOf(call), nameOf(call.sz, charset)),
  IntroduceReader: (call, { pcsc, charset }) =>
    pcsc.introduceReader(contextOf(call), nameOf(call.sz1, charset), nameOf(call.sz2, charset)),
  ForgetReader: (call, { pcsc, charset }) => pcsc.forgetReader(contextOf(call), nameOf(call.sz, charset)),
  AddReaderToGroup: (call, { pcsc, charset }) =>
    pcsc.addReaderToGroup(contextOf(call), nameOf(call.sz1, charset), nameOf(call.sz2, charset)),
  RemoveReaderFromGroup: (call, { pcsc, charset }) =>
    pcsc.removeReaderFromGroup(contextOf(call), nameOf(call.sz1, charset), nameOf(call.sz2, charset)),
  async GetReaderIcon(call, { pcsc, charset }) {
    const pbData = await pcsc.getReaderIcon(contextOf(call), nameOf(call.szReaderName, charset));
    return { cbDataLen: pbData.length, pbData };
  },
  GetDeviceTypeId: async (call, { pcsc, charset }) => ({
    dwDeviceId: await pcsc.getDeviceTypeId(contextOf(call), nameOf(call.szReaderName, charset)),
  }),

  LocateCards: (call, { pcsc, charset }) =>
    readerStates(call, charset, (readers) =>
      pcsc.locateCards(contextOf(call), decodeMultiString(call.mszCards, charset), readers),
    ),
  LocateCardsByATR(call, { pcsc, charset }) {
    const masks = present(call.rgAtrMasks, call.cAtrs, []).map(({ cbAtr, rgbAtr, rgbMask }) => ({
      atr: rgbAtr.subarray(0, cbAtr),
      mask: rgbMask.subarray(0, cbAtr),
    }));
    return readerStates(call, charset, (readers) => pcsc.locateCardsByAtr(contextOf(call), masks, readers));
  },
  GetStatusChange: (call, { pcsc, charset }) =>
    readerStates(call, charset, (readers) => pcsc.getStatusChange(contextOf(call), call.dwTimeOut, readers)),

  async Connect({ szReader, Common }, { pcsc, charset }) {
    const reader = charset.fromWire(szReader ?? "");
    const card = await pcsc.connect(contextOf(Common), reader, Common.dwShareMode, Common.dwPreferredProtocols);
    return { hCard: wireHandle(card.handle), dwActiveProtocol: card.protocol };
  },
  Reconnect: async (call, { pcsc }) => ({
    dwActiveProtocol: await pcsc.reconnect(
      handleOf(call),
      call.dwShareMode,
      call.dwPreferredProtocols,
      call.dwInitialization,
    ),
  }),
  Disconnect: (call, { pcsc }) => pcsc.disconnect(handleOf(call), call.dwDisposition),
  BeginTransaction: (call, { pcsc }) => pcsc.beginTransaction(handleOf(call)),
  EndTransaction: (call, { pcsc }) => pcsc.endTransaction(handleOf(call), call.dwDisposition),
  async State(call, { pcsc }) {
    const { state, protocol, atr } = await pcsc.status(handleOf(call));
    const rgAtr = fitOrMeasure(atr, call.fpbAtrIsNULL, call.cbAtrLen);
    return { dwState: state, dwProtocol: protocol, cbAtrLen: atr.length, rgAtr };
  },
  async Status(call, { pcsc, charset, note }) {
    const { readerNames, state, protocol, atr } = await pcsc.status(handleOf(call));
    const names = encodeMultiString(readerNames, charset);
    let mszReaderNames = fitOrMeasure(names, call.fmszReaderNamesIsNULL, call.cchReaderLen, charset.width);
    // xrdp sets the flag beside a real buffer length, and then reads the name whether or not it is there.
    if (call.fmszReaderNamesIsNULL && call.cchReaderLen !== 0 && call.cchReaderLen !== AUTOALLOCATE) {
      note("The call sets fmszReaderNamesIsNULL and also gives a buffer, as xrdp does, so the name was sent.");
      mszReaderNames = names;
    }
    const pbAtr = atr.subarray(0, STATUS_ATR_SIZE);
    return {
      cBytes: names.length,
      mszReaderNames,
      dwState: state,
      dwProtocol: protocol,
      pbAtr,
      cbAtrLen: pbAtr.length,
    };
  },
  async Transmit(call, { pcsc, cards, note }) {
    const command = present(call.pbSendBuffer, call.cbSendLength, NO_BYTES);
    const response = await (cards ?? pcsc).transmit(handleOf(call), call.ioSendPci.dwProtocol, command, note);
    const pbRecvBuffer = fitBuffer(response, call.fpbRecvBufferIsNULL, call.cbRecvLength);
    // A protocol header here ends xrdp's channel server, and T=0 and T=1 have nothing to put in one.
    return { pioRecvPci: null, cbRecvLength: response.length, pbRecvBuffer };
  },
  async Control(call, { pcsc, cards, note }) {
    const output = await (cards ?? pcsc).control(handleOf(call), call.dwControlCode, call.pvInBuffer ?? NO_BYTES, note);
    return {
      cbOutBufferSize: output.length,
      pvOutBuffer: fitBuffer(output, call.fpvOutBufferIsNULL, call.cbOutBufferSize),
    };
  },
  async GetAttrib(call, { pcsc }) {
    const value = await pcsc.getAttrib(handleOf(call), call.dwAttrId);
    return { cbAttrLen: value.length, pbAttr: fitOrMeasure(value, call.fpbAttrIsNULL, call.cbAttrLen) };
  },
  SetAttrib: (call, { pcsc, cards, note }) =>
    (cards ?? pcsc).setAttrib(handleOf(call), call.dwAttrId, present(call.pbAttr, call.cbAttrLen, NO_BYTES), note),
  GetTransmitCount: async (call, { pcsc }) => ({ cTransmitCount: await pcsc.getTransmitCount(handleOf(call)) }),

  async ReadCache(call, { pcsc }) {
    const data = await pcsc.readCache(contextOf(call.Common), cacheKey(call));
    return { cbDataLen: data.length, pbData: fitBuffer(data, call.Common.fPbDataIsNULL, call.Common.cbDataLen) };
  },
  WriteCache(call, { pcsc }) {
    const data = present(call.Common.pbData, call.Common.cbDataLen, NO_BYTES);
    return pcsc.writeCache(contextOf(call.Common), cacheKey(call), data);
  },
};
