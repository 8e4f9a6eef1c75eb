// One line for a call: what was asked, then what came back.
import { toHex } from "../bytes";
import { parseCommand, statusWordOf } from "../iso7816/apdu";
import { instructionName, statusWordText } from "../iso7816/apdu-words";
import { PNP_NOTIFICATION, Protocol, ReaderState } from "../pcsc/constants";
import { type Charset, decodeMultiString } from "../rdpesc/charset";
import type { CallOf, Ioctl, Operation, ReturnOf } from "../rdpesc/ioctls";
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
const SELECT = 0xa4;

interface Wording<Op extends Operation> {
  asked?(call: CallOf<Op>, charset: Charset): string;
  /** Only for a call that succeeded. */
  got?(returned: ReturnOf<Op>, charset: Charset, call: CallOf<Op>): string;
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

function command({ pbSendBuffer: apdu, ioSendPci }: CallOf<"Transmit">): string {
  if (!apdu || apdu.length < 4 || ioSendPci.dwProtocol & Protocol.RAW) return byteCount(apdu?.length ?? 0);
  const parsed = parseCommand(apdu);
  const [cla = 0, ins = 0] = apdu;
  const known = instructionName(cla, ins);
  const header = known ?? toHex(apdu.subarray(0, 4), " ");
  if (!parsed) return `${header}, ${byteCount(apdu.length)} in all`;
  if (parsed.data.length === 0) return header;
  return known && ins === SELECT ? `${header} ${toHex(parsed.data)}` : `${header}, ${byteCount(parsed.data.length)}`;
}

function response({ pbRecvBuffer, cbRecvLength }: ReturnOf<"Transmit">): string {
  const statusWord = pbRecvBuffer && statusWordOf(pbRecvBuffer);
  if (statusWord === null) return byteCount(cbRecvLength);
  return cbRecvLength > 2
    ? `${statusWordText(statusWord)}, ${byteCount(cbRecvLength - 2)}`
    : statusWordText(statusWord);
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
  Status: { got: (returned) => `${status(returned)}, ATR ${toHex(returned.pbAtr.subarray(0, returned.cbAtrLen))}` },
  Transmit: { asked: command, got: response },
  Control: {
    asked: (call) => controlWords(call.dwControlCode),
    got: (returned) => byteCount(returned.cbOutBufferSize),
  },
  GetAttrib: { asked: (call) => attributeWord(call.dwAttrId), got: (returned) => byteCount(returned.cbAttrLen) },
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
): string {
  const wording: Wording<Op> | undefined = WORDING[operation];
  const parts = [wording?.asked?.(call, charset), succeeded && wording?.got?.(succeeded, charset, call)];
  const line = parts.filter(Boolean).join(" → ");
  return line.length > MAX_SUMMARY_LENGTH ? `${line.slice(0, MAX_SUMMARY_LENGTH)}…` : line;
}
