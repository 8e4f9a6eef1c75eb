// Call and return packets: an IOCTL's structures in their serialisation.
import { NdrError } from "../ndr/error";
import type { FieldNode, Quirk } from "../ndr/reader";
import { deserialize, serialize } from "../ndr/serialization";
import { type ReturnCode, SCARD } from "../pcsc/return-code";
import type { CallOf, Ioctl, Operation, ReturnOf } from "./ioctls";
import { LongReturn } from "./returns";

export type PacketQuirk = Quirk | "cut-short";

export interface Packet<T> {
  /** Its byte arrays are views of the packet. */
  value: T;
  quirks: ReadonlySet<PacketQuirk>;
  /** Where the value ends and the padding begins. */
  end: number;
}

export const QUIRK_NOTES: Record<PacketQuirk, string> = {
  "repeated-referent": "gives two pointers the same referent id",
  "extra-terminator": "counts more than one NUL after a string",
  "no-terminator": "has a string with no NUL at its end",
  "wrong-length": "has an ObjectBufferLength that differs from its length",
  "not-padded": "is not padded to a multiple of 8 bytes",
  "spare-bytes": "has spare bytes at its end",
  "cut-short": "lacks the fields that should follow its error code",
};

const BARE_CALL_SIZE = 4;

export function encodeCall<Op extends Operation>(ioctl: Ioctl<Op>, call: CallOf<Op>): Uint8Array {
  return ioctl.operation === "AccessStartedEvent" ? new Uint8Array(BARE_CALL_SIZE) : serialize(ioctl.call, call);
}

/** Throws NdrError. With `fields`, it records the field tree there. */
export function decodeCall<Op extends Operation>(
  ioctl: Ioctl<Op>,
  packet: Uint8Array,
  fields?: FieldNode[],
): Packet<CallOf<Op>> {
  if (ioctl.operation !== "AccessStartedEvent") return deserialize(ioctl.call, packet, fields);
  // Its bytes "MUST be ignored on receipt".
  fields?.push({ name: "Unused", value: packet, spans: [{ start: 0, end: packet.length }], children: [] });
  return { value: ioctl.call.zero(), quirks: new Set(), end: packet.length };
}

export function encodeReturn<Op extends Operation>(ioctl: Ioctl<Op>, returned: ReturnOf<Op>): Uint8Array {
  return serialize(ioctl.returned, returned);
}

/** An error still needs the whole structure, with every other field zero: [MS-RDPESC] 2.2.3. */
export function failedReturn<Op extends Operation>(ioctl: Ioctl<Op>, code: ReturnCode): ReturnOf<Op> {
  return Object.assign(ioctl.returned.zero() as object, { ReturnCode: code }) as ReturnOf<Op>;
}

/** Throws NdrError. With `fields`, it records the field tree there. */
export function decodeReturn<Op extends Operation>(
  ioctl: Ioctl<Op>,
  packet: Uint8Array,
  fields?: FieldNode[],
): Packet<ReturnOf<Op>> {
  try {
    return deserialize(ioctl.returned, packet, fields);
  } catch (error) {
    if (!(error instanceof NdrError)) throw error;
    // What follows an error code "MUST be ignored on receipt", and FreeRDP leaves it out.
    const { value, end } = deserialize(LongReturn, packet);
    if (value.ReturnCode === SCARD.S_SUCCESS) throw error;
    fields?.splice(1);
    return { value: failedReturn(ioctl, value.ReturnCode), quirks: new Set(["cut-short"]), end };
  }
}
