// The APDUs inside a Transmit's packets.
import { NO_BYTES } from "../bytes";
import type { Apdu } from "../iso7816/apdu-line";
import { NdrError } from "../ndr/error";
import type { FieldNode } from "../ndr/reader";
import { SCARD } from "../pcsc/return-code";
import { type CallOf, type Ioctl, ioctlByCode, type Operation, type ReturnOf } from "../rdpesc/ioctls";
import { decodeCall, decodeReturn, type Packet } from "../rdpesc/packets";
import type { CallRecord, TracedPacket } from "./record";

export type Decoder<T> = (ioctl: Ioctl, packet: Uint8Array, fields?: FieldNode[]) => Packet<T>;

/** The value, or why there is none. A trace file may have been edited, so its packets are not trusted to decode. */
export function readPacket<T extends object>(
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

/** The card follower, the diagnoser and the wording read the same packet one after another, so the last is kept. */
function lastKept<T extends object>(decode: Decoder<T>): (ioctl: Ioctl, packet: TracedPacket) => T | string {
  let last: { ioctl: Ioctl; bytes: Uint8Array; value: T } | undefined;
  return (ioctl, packet) => {
    if (last?.bytes === packet.bytes && last.ioctl === ioctl && !packet.error) return last.value;
    const value = readPacket(decode, ioctl, packet);
    if (typeof value === "object") last = { ioctl, bytes: packet.bytes, value };
    return value;
  };
}

export const readCall = lastKept(decodeCall);
const readReturn = lastKept(decodeReturn);

/** Shared, so it must not be changed; as is that of `returnOf`. */
export function callOf(record: CallRecord): CallOf<Operation> | null {
  const ioctl = ioctlByCode(record.code);
  const call = ioctl && readCall(ioctl, record.call);
  return typeof call === "object" ? call : null;
}

/** Null unless the call succeeded. */
export function returnOf({ code, reply, returnCode }: CallRecord): ReturnOf<Operation> | null {
  const ioctl = ioctlByCode(code);
  const returned = ioctl && reply && returnCode === SCARD.S_SUCCESS && readReturn(ioctl, reply);
  return typeof returned === "object" ? returned : null;
}

/** `field`, which is a view of the packet, with the masks that fall in it. */
export function bufferIn(packet: TracedPacket | null, field: Uint8Array | null): Apdu {
  if (!packet || !field) return { bytes: NO_BYTES, masked: [] };
  const base = field.byteOffset - packet.bytes.byteOffset;
  const masked = packet.masked
    .map(({ start, end }) => ({ start: Math.max(0, start - base), end: Math.min(field.length, end - base) }))
    .filter(({ start, end }) => start < end);
  return { bytes: field, masked };
}

export interface Transmitted {
  command: Apdu;
  /** Null unless the card's answer came back. */
  response: Apdu | null;
}

/** Null for any other call. */
export function transmittedIn(record: CallRecord): Transmitted | null {
  if (ioctlByCode(record.code)?.operation !== "Transmit") return null;
  const call = callOf(record);
  if (!call || !("pbSendBuffer" in call)) return null;
  const returned = returnOf(record);
  const received = returned && "pbRecvBuffer" in returned ? returned.pbRecvBuffer : null;
  return { command: bufferIn(record.call, call.pbSendBuffer), response: received && bufferIn(record.reply, received) };
}
