// How much of a result a caller gets: [MS-RDPESC] 2.2.1.9, 2.2.2.3, 2.2.2.4 and 2.2.2.17 to 2.2.2.21.
import { AUTOALLOCATE } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";

/** The data, or null when the caller asked for its length alone. `room` counts characters of `width` bytes. */
export function fitBuffer(data: Uint8Array, isNull: number, room: number, width = 1): Uint8Array | null {
  if (isNull) return null;
  if (room !== AUTOALLOCATE && data.length > room * width) throw new ScardError(SCARD.E_INSUFFICIENT_BUFFER);
  return data;
}

/** For the calls in which no room at all also asks for the length. */
export function fitOrMeasure(data: Uint8Array, isNull: number, room: number, width = 1): Uint8Array | null {
  return room === 0 ? null : fitBuffer(data, isNull, room, width);
}
