import { array, bytes } from "../ndr/arrays";
import { fixedBytes, type NdrType, range, struct, u32, unique } from "../ndr/types";
import type { ReturnCode as Code } from "../pcsc/return-code";
import { IoRequest, ReaderStateCommon, RedirContext, RedirHandle } from "./common";

const ReturnCode = u32 as NdrType<Code>;

/** [MS-RDPESC] 2.2.3.1 */
export const ReadCacheReturn = struct({
  ReturnCode,
  cbDataLen: range(0, 65536),
  pbData: unique(bytes("cbDataLen")),
});

/** [MS-RDPESC] 2.2.3.2 */
export const EstablishContextReturn = struct({
  ReturnCode,
  Context: RedirContext,
});

/** [MS-RDPESC] 2.2.3.3 */
export const LongReturn = struct({ ReturnCode });

/** ListReaderGroups_Return and ListReaders_Return, [MS-RDPESC] 2.2.3.4 */
export const MultiStringReturn = struct({
  ReturnCode,
  cBytes: range(0, 65536),
  msz: unique(bytes("cBytes")),
});

/** LocateCards_Return and GetStatusChange_Return, [MS-RDPESC] 2.2.3.5 */
export const ReaderStatesReturn = struct({
  ReturnCode,
  // The IDL says 10, yet GetStatusChange may ask about 11, and each needs its answer.
  cReaders: range(0, 11),
  rgReaderStates: unique(array(ReaderStateCommon, "cReaders")),
});

/** [MS-RDPESC] 2.2.3.6 */
export const ControlReturn = struct({
  ReturnCode,
  cbOutBufferSize: range(0, 66560),
  pvOutBuffer: unique(bytes("cbOutBufferSize")),
});

/** [MS-RDPESC] 2.2.3.7 */
export const ReconnectReturn = struct({
  ReturnCode,
  dwActiveProtocol: u32,
});

/** [MS-RDPESC] 2.2.3.8 */
export const ConnectReturn = struct({
  ReturnCode,
  hCard: RedirHandle,
  dwActiveProtocol: u32,
});

/** [MS-RDPESC] 2.2.3.9 */
export const StateReturn = struct({
  ReturnCode,
  dwState: u32,
  dwProtocol: u32,
  cbAtrLen: range(0, 36),
  rgAtr: unique(bytes("cbAtrLen")),
});

export const STATUS_ATR_SIZE = 32;

/** [MS-RDPESC] 2.2.3.10 */
export const StatusReturn = struct({
  ReturnCode,
  cBytes: range(0, 65536),
  mszReaderNames: unique(bytes("cBytes")),
  dwState: u32,
  dwProtocol: u32,
  pbAtr: fixedBytes(STATUS_ATR_SIZE),
  cbAtrLen: range(0, STATUS_ATR_SIZE),
});

/** [MS-RDPESC] 2.2.3.11 */
export const TransmitReturn = struct({
  ReturnCode,
  pioRecvPci: unique(IoRequest),
  cbRecvLength: range(0, 66560),
  pbRecvBuffer: unique(bytes("cbRecvLength")),
});

/** [MS-RDPESC] 2.2.3.12 */
export const GetAttribReturn = struct({
  ReturnCode,
  cbAttrLen: range(0, 65536),
  pbAttr: unique(bytes("cbAttrLen")),
});

/** [MS-RDPESC] 2.2.3.13 */
export const GetTransmitCountReturn = struct({
  ReturnCode,
  cTransmitCount: u32,
});

/** [MS-RDPESC] 2.2.3.14 */
export const GetReaderIconReturn = struct({
  ReturnCode,
  cbDataLen: range(0, 4194304),
  pbData: unique(bytes("cbDataLen")),
});

/** [MS-RDPESC] 2.2.3.15 */
export const GetDeviceTypeIdReturn = struct({
  ReturnCode,
  dwDeviceId: u32,
});
