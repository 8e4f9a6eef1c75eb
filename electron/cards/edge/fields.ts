// The parts of a command, each refused with its own status word.
import type { Command } from "../../../shared/iso7816/apdu";
import { parseTlvs, readTlvHeader } from "../../../shared/iso7816/tlv";
import { WireReader } from "../../../shared/wire";
import { refuse, Status } from "./status";

export type Fields = ReadonlyMap<number, Uint8Array>;

export const p1p2Of = ({ p1, p2 }: Command): number => (p1 << 8) | p2;

export function requireP1P2(command: Command, expected: number): void {
  if (p1p2Of(command) !== expected) refuse(Status.WRONG_P1_P2);
}

export function requireNoData({ data }: Command): void {
  if (data.length > 0) refuse(Status.WRONG_LENGTH);
}

export function requireData({ data }: Command): Uint8Array {
  return data.length > 0 ? data : refuse(Status.WRONG_LENGTH);
}

/** One level of objects, none of which repeats. */
export function fieldsOf(bytes: Uint8Array): Fields {
  const objects = parseTlvs(bytes);
  const fields = new Map(objects.map(({ tag, value }) => [tag, value]));
  return fields.size === objects.length ? fields : refuse(Status.WRONG_DATA);
}

/** The value of the one object that fills the data field. */
export function templateOf(command: Command, tag: number): Uint8Array {
  const fields = fieldsOf(requireData(command));
  return fields.size === 1 ? field(fields, tag) : refuse(Status.WRONG_DATA);
}

export function field(fields: Fields, tag: number): Uint8Array {
  return fields.get(tag) ?? refuse(Status.WRONG_DATA);
}

/** An unsigned field of exactly `size` bytes. */
export function numberField(fields: Fields, tag: number, size = 1): number {
  const value = field(fields, tag);
  return value.length === size ? value.reduce((number, byte) => number * 256 + byte, 0) : refuse(Status.WRONG_DATA);
}

/** The one tag in a tag list (5C). */
export function listedTag(list: Uint8Array): number {
  const wire = new WireReader(Uint8Array.of(...list.subarray(0, 4), 0), "a tag list");
  const { tag } = readTlvHeader(wire);
  return wire.offset === list.length + 1 && tag >= 256 ** (list.length - 1) ? tag : refuse(Status.WRONG_DATA);
}

/** A tag or reference as the state names it: `5FC105`, `9A`. */
export const nameOf = (tag: number): string => tag.toString(16).toUpperCase().padStart(2, "0");
