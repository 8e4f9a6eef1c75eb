import { hex32, toHex } from "../bytes";
import { statusWordOf } from "../iso7816/apdu";
import { NdrError } from "../ndr/error";
import type { FieldNode } from "../ndr/reader";
import { returnCodeMeaning, returnCodeName, SCARD } from "../pcsc/return-code";
import { type Ioctl, ioctlByCode, ioctlName, type ReturnOf } from "../rdpesc/ioctls";
import { ntStatusName, STATUS } from "../rdpesc/nt-status";
import { decodeCall, decodeReturn, type Packet } from "../rdpesc/packets";
import { FieldDescriber } from "./fields";
import type { CallRecord, TracedPacket } from "./record";
import { summarize } from "./summary";
import type { CallDetail, CallRow, PacketView } from "./view";

type Decoder<T> = (ioctl: Ioctl, packet: Uint8Array, fields?: FieldNode[]) => Packet<T>;

/** Results other than success that healthy programs get. */
const ORDINARY = new Set([SCARD.E_TIMEOUT, SCARD.E_CANCELLED, SCARD.W_CACHE_ITEM_NOT_FOUND, SCARD.W_CACHE_ITEM_STALE]);

/** The value, or why there is none. A trace file may have been edited, so its packets are not trusted to decode. */
function read<T extends object>(
  decode: Decoder<T>,
  ioctl: Ioctl,
  packet: TracedPacket,
  fields?: FieldNode[],
): T | string {
  if (packet.error && packet.masked.length > 0) return packet.error;
  try {
    return decode(ioctl, packet.bytes, fields).value;
  } catch (error) {
    if (error instanceof NdrError) return packet.error ?? error.message;
    throw error;
  }
}

type Result = Pick<CallRow, "result" | "tone">;

/** A Transmit that succeeds can still carry the card's refusal. */
function cardRefusal({ code, call, reply }: CallRecord): Result | null {
  const ioctl = ioctlByCode(code);
  if (ioctl?.operation !== "Transmit" || !reply) return null;
  const returned = read(decodeReturn, ioctl, reply) as ReturnOf<"Transmit"> | string;
  const statusWord =
    (typeof returned !== "string" && returned.pbRecvBuffer && statusWordOf(returned.pbRecvBuffer)) || 0;
  if (statusWord === 0x6983) return { result: "Blocked", tone: "error" };
  // With no PIN in it, and so nothing masked, a VERIFY only asks how many tries are left.
  if (statusWord >> 4 === 0x63c) return call.masked.length > 0 ? { result: "Wrong PIN", tone: "error" } : null;
  const sw1 = statusWord >> 8;
  return sw1 >= 0x64 && sw1 <= 0x6f && sw1 !== 0x6c ? { result: "Card refused", tone: "notice" } : null;
}

/** The result in a word or two. */
export function describeResult(record: CallRecord): Result {
  const { state, ioStatus, returnCode, call } = record;
  if (state === "pending") return { result: "Waiting", tone: "pending" };
  if (state === "dropped") return { result: "Dropped", tone: "error" };
  if (state === "abandoned") return { result: "No return", tone: "notice" };
  if (returnCode === SCARD.S_SUCCESS) return cardRefusal(record) ?? { result: "Success", tone: "ok" };
  if (returnCode !== null)
    return { result: returnCodeMeaning(returnCode), tone: ORDINARY.has(returnCode) ? "notice" : "error" };
  if (ioStatus === STATUS.BUFFER_TOO_SMALL) return { result: "Needs more room", tone: "notice" };
  if (ioStatus === STATUS.SUCCESS) return { result: "Malformed return", tone: "error" };
  return { result: call.error ? "Malformed call" : ntStatusName(ioStatus ?? 0), tone: "error" };
}

function summaryOf(record: CallRecord): string {
  const ioctl = ioctlByCode(record.code);
  if (!ioctl) return "Unknown IOCTL";
  const call = read(decodeCall, ioctl, record.call);
  if (typeof call === "string") return call;
  const returned =
    record.reply && record.returnCode === SCARD.S_SUCCESS ? read(decodeReturn, ioctl, record.reply) : null;
  return summarize(ioctl, call, typeof returned === "string" ? null : returned);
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
): PacketView {
  const view = { hex: toHex(packet.bytes), masked: packet.masked };
  if (!ioctl) return { ...view, fields: [], error: packet.error };
  const nodes: FieldNode[] = [];
  const value = read(decode, ioctl, packet, nodes);
  const fields = new FieldDescriber(packet.bytes, packet.masked, ioctl.charset).describe(nodes);
  return { ...view, fields, error: typeof value === "string" ? value : null };
}

function resultName({ returnCode, ioStatus }: CallRecord): string | null {
  const named = (name: string, code: number) => (name === hex32(code) ? name : `${name} (${hex32(code)})`);
  if (returnCode !== null) return named(returnCodeName(returnCode), returnCode);
  return ioStatus ? named(ntStatusName(ioStatus), ioStatus) : null;
}

export function describeCall(record: CallRecord): CallDetail {
  const ioctl = ioctlByCode(record.code);
  return {
    row: describeRow(record),
    resultName: resultName(record),
    call: describePacket(decodeCall, ioctl, record.call),
    reply: record.reply && describePacket(decodeReturn, ioctl, record.reply),
    notes: record.notes,
  };
}
