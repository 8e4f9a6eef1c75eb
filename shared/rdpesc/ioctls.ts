import { hex32 } from "../bytes";
import type { NdrType, ValueOf } from "../ndr/types";
import * as calls from "./calls";
import { type Charset, NARROW, WIDE } from "./charset";
import type { Text } from "./common";
import { type Dialect, dialectOfFunction } from "./dialect";
import * as returns from "./returns";

function single<Call, Return>(functionNumber: number, call: NdrType<Call>, returned: NdrType<Return>) {
  return { functionNumber, twin: false as const, call: (_: Text) => call, returned };
}

/** The A form has `functionNumber`, and the W form the next. */
function twin<Call, Return>(
  functionNumber: number,
  call: NdrType<Call> | ((text: Text) => NdrType<Call>),
  returned: NdrType<Return>,
) {
  return { functionNumber, twin: true as const, call: typeof call === "function" ? call : (_: Text) => call, returned };
}

/** [MS-RDPESC] 3.1.4. Function 57 is "not used", and so is unknown here. */
const OPERATIONS = {
  EstablishContext: single(5, calls.EstablishContextCall, returns.EstablishContextReturn),
  ReleaseContext: single(6, calls.ContextCall, returns.LongReturn),
  IsValidContext: single(7, calls.ContextCall, returns.LongReturn),
  ListReaderGroups: twin(8, calls.ListReaderGroupsCall, returns.MultiStringReturn),
  ListReaders: twin(10, calls.ListReadersCall, returns.MultiStringReturn),
  IntroduceReaderGroup: twin(20, calls.ContextAndStringCall, returns.LongReturn),
  ForgetReaderGroup: twin(22, calls.ContextAndStringCall, returns.LongReturn),
  IntroduceReader: twin(24, calls.ContextAndTwoStringCall, returns.LongReturn),
  ForgetReader: twin(26, calls.ContextAndStringCall, returns.LongReturn),
  AddReaderToGroup: twin(28, calls.ContextAndTwoStringCall, returns.LongReturn),
  RemoveReaderFromGroup: twin(30, calls.ContextAndTwoStringCall, returns.LongReturn),
  LocateCards: twin(38, calls.LocateCardsCall, returns.ReaderStatesReturn),
  GetStatusChange: twin(40, calls.GetStatusChangeCall, returns.ReaderStatesReturn),
  Cancel: single(42, calls.ContextCall, returns.LongReturn),
  Connect: twin(43, calls.ConnectCall, returns.ConnectReturn),
  Reconnect: single(45, calls.ReconnectCall, returns.ReconnectReturn),
  Disconnect: single(46, calls.HCardAndDispositionCall, returns.LongReturn),
  BeginTransaction: single(47, calls.HCardAndDispositionCall, returns.LongReturn),
  EndTransaction: single(48, calls.HCardAndDispositionCall, returns.LongReturn),
  State: single(49, calls.StateCall, returns.StateReturn),
  Status: twin(50, calls.StatusCall, returns.StatusReturn),
  Transmit: single(52, calls.TransmitCall, returns.TransmitReturn),
  Control: single(53, calls.ControlCall, returns.ControlReturn),
  GetAttrib: single(54, calls.GetAttribCall, returns.GetAttribReturn),
  SetAttrib: single(55, calls.SetAttribCall, returns.LongReturn),
  AccessStartedEvent: single(56, calls.AccessStartedEventCall, returns.LongReturn),
  LocateCardsByATR: twin(58, calls.LocateCardsByAtrCall, returns.ReaderStatesReturn),
  ReadCache: twin(60, calls.ReadCacheCall, returns.ReadCacheReturn),
  WriteCache: twin(62, calls.WriteCacheCall, returns.LongReturn),
  GetTransmitCount: single(64, calls.GetTransmitCountCall, returns.GetTransmitCountReturn),
  GetReaderIcon: single(65, calls.ContextAndReaderCall, returns.GetReaderIconReturn),
  GetDeviceTypeId: single(66, calls.ContextAndReaderCall, returns.GetDeviceTypeIdReturn),
};

/** What an IOCTL does. The A and W forms of a call are one operation, with one handler. */
export type Operation = keyof typeof OPERATIONS;
export type CallOf<Op extends Operation> = ValueOf<ReturnType<(typeof OPERATIONS)[Op]["call"]>>;
export type ReturnOf<Op extends Operation> = ValueOf<(typeof OPERATIONS)[Op]["returned"]>;
export type NamesOf<Op extends Operation> = Op extends Operation
  ? (typeof OPERATIONS)[Op]["twin"] extends true
    ? `${Op}A` | `${Op}W`
    : Op
  : never;

export interface Ioctl<Op extends Operation = Operation> {
  readonly code: number;
  readonly name: NamesOf<Operation>;
  readonly operation: Op;
  readonly dialect: Dialect;
  readonly charset: Charset;
  readonly call: NdrType<CallOf<Op>>;
  readonly returned: NdrType<ReturnOf<Op>>;
}

export const IOCTLS: readonly Ioctl[] = Object.entries(OPERATIONS).flatMap(([operation, entry]) =>
  (entry.twin ? [NARROW, WIDE] : [WIDE]).map(
    (charset, i) =>
      ({
        code: 0x90000 | ((entry.functionNumber + i) << 2),
        name: entry.twin ? operation + charset.suffix : operation,
        operation,
        dialect: dialectOfFunction(entry.functionNumber + i),
        charset,
        call: entry.call(charset.text),
        returned: entry.returned,
      }) as Ioctl,
  ),
);

const BY_CODE = new Map(IOCTLS.map((ioctl) => [ioctl.code, ioctl]));

export function ioctlByCode(code: number): Ioctl | undefined {
  return BY_CODE.get(code);
}

/** `ConnectW`, or the code in hex. */
export function ioctlName(code: number): string {
  return BY_CODE.get(code)?.name ?? hex32(code);
}
