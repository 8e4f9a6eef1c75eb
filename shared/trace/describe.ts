import { hex32, toHex } from "../bytes";
import { statusWordOf } from "../iso7816/apdu";
import { type Apdu, outcomeOf, readCommand } from "../iso7816/apdu-line";
import type { StatusWords } from "../iso7816/status-words";
import type { FieldNode } from "../ndr/reader";
import { returnCodeMeaning, returnCodeName, SCARD } from "../pcsc/return-code";
import { type Ioctl, ioctlByCode, ioctlName } from "../rdpesc/ioctls";
import { ntStatusName, STATUS } from "../rdpesc/nt-status";
import { decodeCall, decodeReturn } from "../rdpesc/packets";
import { type BufferWords, returnedBufferWords } from "./buffer-fields";
import { type CallLookup, exchangeView } from "./exchange-view";
import { pinPadStatus } from "./features";
import { FieldDescriber } from "./fields";
import { unloggedIn } from "./placeholders";
import type { CallRecord, TracedPacket } from "./record";
import { summarize } from "./summary";
import { bufferIn, type Decoder, readCall, readPacket, returnOf, transmittedIn } from "./transmitted";
import type { CallDetail, CallRow, PacketView } from "./view";

const POLICY_REFUSAL = "Refused by policy";

/** Results other than success that healthy programs get. */
const ORDINARY = new Set([SCARD.E_TIMEOUT, SCARD.E_CANCELLED, SCARD.W_CACHE_ITEM_NOT_FOUND, SCARD.W_CACHE_ITEM_STALE]);

type Result = Pick<CallRow, "result" | "tone">;

const policyNote = ({ notes }: CallRecord) => notes.find((note) => note.startsWith(POLICY_REFUSAL));

/** A Transmit or a PIN pad's Control that succeeds can still carry the card's refusal. */
function cardStatus(record: CallRecord): StatusWords | null {
  if (!record.feature && ioctlByCode(record.code)?.operation !== "Transmit") return null;
  const returned = returnOf(record);
  if (!returned) return null;
  if ("pvOutBuffer" in returned) return pinPadStatus(record.feature, bufferIn(record.reply, returned.pvOutBuffer));
  const received = "pbRecvBuffer" in returned && returned.pbRecvBuffer;
  const apdus = received && statusWordOf(received) !== 0x9000 ? transmittedIn(record) : null;
  return apdus?.response ? outcomeOf(readCommand(apdus.command, record.application ?? null), apdus.response) : null;
}

/** The result in a word or two. */
export function describeResult(record: CallRecord): Result {
  const { state, ioStatus, returnCode, call } = record;
  if (state === "pending") return { result: "Waiting", tone: "pending" };
  if (policyNote(record)) return { result: POLICY_REFUSAL, tone: "error" };
  if (state === "dropped") return { result: "Dropped", tone: "error" };
  if (state === "abandoned") return { result: "No return", tone: "notice" };
  if (returnCode === SCARD.S_SUCCESS) {
    const { result = "Success", tone = "ok" } = cardStatus(record) ?? {};
    return { result, tone };
  }
  if (returnCode !== null)
    return { result: returnCodeMeaning(returnCode), tone: ORDINARY.has(returnCode) ? "notice" : "error" };
  if (ioStatus === STATUS.BUFFER_TOO_SMALL) return { result: "Needs more room", tone: "notice" };
  if (ioStatus === STATUS.SUCCESS) return { result: "Malformed return", tone: "error" };
  return { result: call.error ? "Malformed call" : ntStatusName(ioStatus ?? 0), tone: "error" };
}

function summaryOf(record: CallRecord): string {
  const ioctl = ioctlByCode(record.code);
  if (!ioctl) return "Unknown IOCTL";
  const call = readCall(ioctl, record.call);
  if (typeof call === "string") return call;
  const refusal = policyNote(record);
  if (!refusal) return summarize(ioctl, call, returnOf(record), record);
  const rule = `r${refusal.slice(1).replace(/\.$/, "")}`;
  return [summarize(ioctl, call, null, record), rule].filter(Boolean).join(" → ");
}

export function describeRow(record: CallRecord): CallRow {
  const { id, connection, time, duration, code, state, ioStatus, returnCode, context, handle, reader } = record;
  return {
    id,
    connection,
    time,
    duration,
    ioctl: ioctlName(code),
    code,
    state,
    ioStatus,
    returnCode,
    context,
    handle,
    reader,
    summary: summaryOf(record),
    ...describeResult(record),
    noteCount: record.notes.length,
  };
}

function describePacket<T extends object>(
  decode: Decoder<T>,
  ioctl: Ioctl | undefined,
  packet: TracedPacket,
  unlogged: ReadonlySet<string>,
  bufferWords?: (buffer: Apdu) => BufferWords | undefined,
): PacketView {
  const view = { hex: toHex(packet.bytes), masked: packet.masked };
  if (!ioctl) return { ...view, fields: [], error: packet.error };
  const nodes: FieldNode[] = [];
  const value = readPacket(decode, ioctl, packet, nodes);
  const fields = new FieldDescriber(packet.bytes, packet.masked, ioctl.charset, unlogged, bufferWords).describe(nodes);
  return { ...view, fields, error: typeof value === "string" ? value : null };
}

function resultName({ returnCode, ioStatus }: CallRecord): string | null {
  const named = (name: string, code: number) => (name === hex32(code) ? name : `${name} (${hex32(code)})`);
  if (returnCode !== null) return named(returnCodeName(returnCode), returnCode);
  return ioStatus ? named(ntStatusName(ioStatus), ioStatus) : null;
}

/** With `get`, a Transmit is joined with the others of its exchange. */
export function describeCall(record: CallRecord, get?: CallLookup): CallDetail {
  const ioctl = ioctlByCode(record.code);
  return {
    row: describeRow(record),
    resultName: resultName(record),
    call: describePacket(decodeCall, ioctl, record.call, unloggedIn(record, "call")),
    reply:
      record.reply &&
      describePacket(decodeReturn, ioctl, record.reply, unloggedIn(record, "return"), (buffer) =>
        returnedBufferWords(record, buffer),
      ),
    exchange: exchangeView(record, get),
    notes: record.notes,
  };
}
