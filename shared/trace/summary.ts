// One line for a call: what was asked, then what came back.
import { toHex } from "../bytes";
import { PNP_NOTIFICATION, ReaderState } from "../pcsc/constants";
import { type Charset, decodeMultiString } from "../rdpesc/charset";
import type { CallOf, Ioctl, Operation, ReturnOf } from "../rdpesc/ioctls";
import { returnedBufferWords } from "./buffer-fields";
import { transmitLine } from "./exchange-view";
import { placeholdersIn } from "./placeholders";
import type { CallRecord } from "./record";
import { bufferIn } from "./transmitted";
import {
  attributeWord,
  byteCount,
  cardStateWord,
  controlWords,
  dispositionWord,
  protocolWords,
  readerStateWords,
  scopeWord,
  shareWord,
  timeoutWords,
} from "./value-words";

const MAX_SUMMARY_LENGTH = 300;
/** The fields that the words rest on. Where a log lacks one, its placeholder must not be put into words. */
const ASKED =
  /^(?:dw(?:Scope|ShareMode|Disposition|ControlCode|AttrId|TimeOut)|sz(?:1|LookupName)?|mszCards|rgAtrMasks|pbSendBuffer)$/;
const GOT = /^(?:dw(?:State|ActiveProtocol)|msz|rgReaderStates|pbRecvBuffer|pvOutBuffer|pbAttr)$/;

interface Wording<Op extends Operation> {
  asked?(call: CallOf<Op>, charset: Charset, record: CallRecord): string;
  /** Only for a call that succeeded. */
  got?(returned: ReturnOf<Op>, charset: Charset, call: CallOf<Op>, record: CallRecord): string;
  /** In place of the two, where they are read together. */
  line?(call: CallOf<Op>, succeeded: ReturnOf<Op> | null, record: CallRecord): string;
}

const name = (text: string | null, charset: Charset) => (text === null ? "(null)" : charset.fromWire(text));
const names = (bytes: Uint8Array | null, charset: Charset) => decodeMultiString(bytes, charset).join(", ");
const readerName = (text: string | null, charset: Charset) =>
  text === PNP_NOTIFICATION ? "reader list" : name(text, charset);
const access = (call: { dwShareMode: number; dwPreferredProtocols: number }) =>
  `${shareWord(call.dwShareMode)}, ${protocolWords(call.dwPreferredProtocols)}`;

const nameList = ({ msz, cBytes }: ReturnOf<"ListReaders">, charset: Charset) =>
  msz ? names(msz, charset) : `needs ${byteCount(cBytes)}`;
const oneName = { asked: (call: CallOf<"ForgetReader">, charset: Charset) => name(call.sz, charset) };
const twoNames = (link: string) => ({
  asked: (call: CallOf<"IntroduceReader">, charset: Charset) =>
    `${name(call.sz1, charset)} ${link} ${name(call.sz2, charset)}`,
});
const disposition = { asked: (call: CallOf<"Disconnect">) => `${dispositionWord(call.dwDisposition)} the card` };

function changes(
  returned: ReturnOf<"GetStatusChange">,
  charset: Charset,
  call: Pick<CallOf<"GetStatusChange">, "rgReaderStates">,
): string {
  const states = returned.rgReaderStates ?? [];
  const changed = states.flatMap(({ dwEventState }, i) => {
    if (!(dwEventState & (ReaderState.CHANGED | ReaderState.ATRMATCH))) return [];
    const rest = dwEventState & 0xffff & ~ReaderState.CHANGED;
    const words = rest ? readerStateWords(rest) : "changed";
    return states.length === 1 ? words : `${readerName(call.rgReaderStates?.[i]?.szReader ?? null, charset)}: ${words}`;
  });
  return changed.join("; ") || "no change";
}

function transmit(call: CallOf<"Transmit">, succeeded: ReturnOf<"Transmit"> | null, record: CallRecord): string {
  const command = bufferIn(record.call, call.pbSendBuffer);
  const response = succeeded?.pbRecvBuffer ? bufferIn(record.reply, succeeded.pbRecvBuffer) : null;
  const line = transmitLine(record, { command, response });
  return succeeded && !response ? `${line} → ${byteCount(succeeded.cbRecvLength)}` : line;
}

function buffer(bytes: Uint8Array | null, size: number, call: CallOf<Operation>, record: CallRecord): string {
  // With no buffer, the caller asked only for the size.
  const known = (bytes || size === 0) && returnedBufferWords(record, bufferIn(record.reply, bytes), call);
  return known ? known.words : byteCount(size);
}

const status = (returned: { dwState: number; dwProtocol: number }) =>
  `${cardStateWord(returned.dwState)}, ${protocolWords(returned.dwProtocol)}`;

const WORDING: { [Op in Operation]?: Wording<Op> } = {
  EstablishContext: { asked: (call) => `${scopeWord(call.dwScope)} scope` },
  ListReaderGroups: { got: nameList },
  ListReaders: { asked: (call, charset) => names(call.mszGroups, charset), got: nameList },
  IntroduceReaderGroup: oneName,
  ForgetReaderGroup: oneName,
  IntroduceReader: twoNames("for"),
  ForgetReader: oneName,
  AddReaderToGroup: twoNames("to"),
  RemoveReaderFromGroup: twoNames("from"),
  LocateCards: { asked: (call, charset) => names(call.mszCards, charset), got: changes },
  LocateCardsByATR: { asked: ({ cAtrs }) => `${cAtrs} ATR ${cAtrs === 1 ? "mask" : "masks"}`, got: changes },
  GetStatusChange: {
    asked: ({ cReaders, dwTimeOut }) =>
      `${cReaders} ${cReaders === 1 ? "reader" : "readers"}, ${timeoutWords(dwTimeOut)}`,
    got: changes,
  },
  Connect: { asked: (call) => access(call.Common), got: (returned) => protocolWords(returned.dwActiveProtocol) },
  Reconnect: {
    asked: (call) => `${access(call)}, ${dispositionWord(call.dwInitialization)} the card`,
    got: (returned) => protocolWords(returned.dwActiveProtocol),
  },
  Disconnect: disposition,
  EndTransaction: disposition,
  State: { got: status },
  Status: {
    got: (returned) => {
      const atr = toHex(returned.pbAtr.subarray(0, returned.cbAtrLen));
      return `${status(returned)}, ${atr ? `ATR ${atr}` : "no ATR"}`;
    },
  },
  Transmit: { line: transmit },
  Control: {
    asked: (call, _, { feature }) => feature ?? controlWords(call.dwControlCode),
    got: (returned, _, call, record) => buffer(returned.pvOutBuffer, returned.cbOutBufferSize, call, record),
  },
  GetAttrib: {
    asked: (call) => attributeWord(call.dwAttrId),
    got: (returned, _, call, record) => buffer(returned.pbAttr, returned.cbAttrLen, call, record),
  },
  SetAttrib: { asked: (call) => `${attributeWord(call.dwAttrId)}, ${byteCount(call.cbAttrLen)}` },
  ReadCache: {
    asked: (call, charset) => name(call.szLookupName, charset),
    got: (returned) => byteCount(returned.cbDataLen),
  },
  WriteCache: { asked: (call, charset) => `${name(call.szLookupName, charset)}, ${byteCount(call.Common.cbDataLen)}` },
  GetTransmitCount: { got: (returned) => `${returned.cTransmitCount} sent` },
  GetReaderIcon: { got: (returned) => byteCount(returned.cbDataLen) },
  GetDeviceTypeId: { got: (returned) => `type 0x${returned.dwDeviceId.toString(16).toUpperCase()}` },
};

/** `succeeded` is the return, if the call succeeded. */
export function summarize<Op extends Operation>(
  { operation, charset }: Ioctl<Op>,
  call: CallOf<Op>,
  succeeded: ReturnOf<Op> | null,
  record: CallRecord,
): string {
  const wording: Wording<Op> | undefined = WORDING[operation];
  const isAsked = !placeholdersIn(record, "call").some((field) => ASKED.test(field));
  const got = placeholdersIn(record, "return").some((field) => GOT.test(field)) ? null : succeeded;
  const parts = [isAsked && wording?.asked?.(call, charset, record), got && wording?.got?.(got, charset, call, record)];
  const line = (isAsked ? wording?.line?.(call, got, record) : undefined) ?? parts.filter(Boolean).join(" → ");
  return line.length > MAX_SUMMARY_LENGTH ? `${line.slice(0, MAX_SUMMARY_LENGTH)}…` : line;
}
