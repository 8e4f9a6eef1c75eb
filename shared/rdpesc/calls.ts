import { array, bytes, wideString } from "../ndr/arrays";
import { range, struct, u32, unique } from "../ndr/types";
import {
  ConnectCommon,
  IoRequest,
  LocateCardsAtrMask,
  NamedReaderState,
  ReadCacheCommon,
  RedirContext,
  RedirHandle,
  type Text,
  WriteCacheCommon,
} from "./common";

/** [MS-RDPESC] 2.2.2.1 */
export const EstablishContextCall = struct({ dwScope: u32 });

/** [MS-RDPESC] 2.2.2.2 */
export const ContextCall = struct({ Context: RedirContext });

/** [MS-RDPESC] 2.2.2.3 */
export const ListReaderGroupsCall = struct({
  Context: RedirContext,
  fmszGroupsIsNULL: u32,
  cchGroups: u32,
});

/** [MS-RDPESC] 2.2.2.4 */
export const ListReadersCall = struct({
  Context: RedirContext,
  cBytes: range(0, 65536),
  mszGroups: unique(bytes("cBytes")),
  fmszReadersIsNULL: u32,
  cchReaders: u32,
});

/** [MS-RDPESC] 2.2.2.5 and 2.2.2.6 */
export const ContextAndStringCall = (text: Text) =>
  struct({
    Context: RedirContext,
    sz: unique(text),
  });

/** [MS-RDPESC] 2.2.2.7 and 2.2.2.8 */
export const ContextAndTwoStringCall = (text: Text) =>
  struct({
    Context: RedirContext,
    sz1: unique(text),
    sz2: unique(text),
  });

/** [MS-RDPESC] 2.2.2.9 and 2.2.2.10 */
export const LocateCardsCall = (text: Text) =>
  struct({
    Context: RedirContext,
    cBytes: range(0, 65536),
    mszCards: unique(bytes("cBytes")),
    cReaders: range(0, 10),
    rgReaderStates: unique(array(NamedReaderState(text), "cReaders")),
  });

/** [MS-RDPESC] 2.2.2.11 and 2.2.2.12 */
export const GetStatusChangeCall = (text: Text) =>
  struct({
    Context: RedirContext,
    dwTimeOut: u32,
    cReaders: range(0, 11),
    rgReaderStates: unique(array(NamedReaderState(text), "cReaders")),
  });

/** [MS-RDPESC] 2.2.2.13 and 2.2.2.14 */
export const ConnectCall = (text: Text) =>
  struct({
    szReader: unique(text),
    Common: ConnectCommon,
  });

/** [MS-RDPESC] 2.2.2.15 */
export const ReconnectCall = struct({
  hCard: RedirHandle,
  dwShareMode: u32,
  dwPreferredProtocols: u32,
  dwInitialization: u32,
});

/** [MS-RDPESC] 2.2.2.16 */
export const HCardAndDispositionCall = struct({
  hCard: RedirHandle,
  dwDisposition: u32,
});

/** [MS-RDPESC] 2.2.2.17 */
export const StateCall = struct({
  hCard: RedirHandle,
  fpbAtrIsNULL: u32,
  cbAtrLen: u32,
});

/** [MS-RDPESC] 2.2.2.18 */
export const StatusCall = struct({
  hCard: RedirHandle,
  fmszReaderNamesIsNULL: u32,
  cchReaderLen: u32,
  cbAtrLen: u32,
});

/** [MS-RDPESC] 2.2.2.19 */
export const TransmitCall = struct({
  hCard: RedirHandle,
  ioSendPci: IoRequest,
  cbSendLength: range(0, 66560),
  pbSendBuffer: unique(bytes("cbSendLength")),
  pioRecvPci: unique(IoRequest),
  fpbRecvBufferIsNULL: u32,
  cbRecvLength: u32,
});

/** [MS-RDPESC] 2.2.2.20 */
export const ControlCall = struct({
  hCard: RedirHandle,
  dwControlCode: u32,
  cbInBufferSize: range(0, 66560),
  pvInBuffer: unique(bytes("cbInBufferSize")),
  fpvOutBufferIsNULL: u32,
  cbOutBufferSize: u32,
});

/** [MS-RDPESC] 2.2.2.21 */
export const GetAttribCall = struct({
  hCard: RedirHandle,
  dwAttrId: u32,
  fpbAttrIsNULL: u32,
  cbAttrLen: u32,
});

/** [MS-RDPESC] 2.2.2.22 */
export const SetAttribCall = struct({
  hCard: RedirHandle,
  dwAttrId: u32,
  cbAttrLen: range(0, 65536),
  pbAttr: unique(bytes("cbAttrLen")),
});

/** [MS-RDPESC] 2.2.2.23 and 2.2.2.24 */
export const LocateCardsByAtrCall = (text: Text) =>
  struct({
    Context: RedirContext,
    cAtrs: range(0, 1000),
    rgAtrMasks: unique(array(LocateCardsAtrMask, "cAtrs")),
    cReaders: range(0, 10),
    rgReaderStates: unique(array(NamedReaderState(text), "cReaders")),
  });

/** [MS-RDPESC] 2.2.2.25 and 2.2.2.26 */
export const ReadCacheCall = (text: Text) =>
  struct({
    szLookupName: unique(text),
    Common: ReadCacheCommon,
  });

/** [MS-RDPESC] 2.2.2.27 and 2.2.2.28 */
export const WriteCacheCall = (text: Text) =>
  struct({
    szLookupName: unique(text),
    Common: WriteCacheCommon,
  });

/** [MS-RDPESC] 2.2.2.29 */
export const GetTransmitCountCall = struct({ hCard: RedirHandle });

/** [MS-RDPESC] 2.2.2.30. It travels bare, with no serialisation header. */
export const AccessStartedEventCall = struct({ Unused: u32 });

/** GetReaderIcon_Call and GetDeviceTypeId_Call, [MS-RDPESC] 2.2.2.31 and 2.2.2.32 */
export const ContextAndReaderCall = struct({
  Context: RedirContext,
  szReaderName: unique(wideString),
});
