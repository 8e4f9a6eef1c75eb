import { SCARD, ScardError } from "../../../shared/pcsc/return-code";

const HEADER_BYTES = 8;

/** Puts an SCARD_IO_REQUEST before the data. */
export function withHeader(protocol: number, data: Uint8Array): Uint8Array {
  const packet = new Uint8Array(HEADER_BYTES + data.length);
  const header = new DataView(packet.buffer);
  header.setUint32(0, protocol, true);
  header.setUint32(4, HEADER_BYTES, true);
  packet.set(data, HEADER_BYTES);
  return packet;
}

/** The data behind an SCARD_IO_REQUEST, which must name the selected protocol. */
export function behindHeader(protocol: number, packet: Uint8Array): Uint8Array {
  const header = new DataView(packet.buffer, packet.byteOffset, packet.length);
  const length = packet.length < HEADER_BYTES ? 0 : header.getUint32(4, true);
  if (length < HEADER_BYTES || length > packet.length) throw new ScardError(SCARD.F_COMM_ERROR);
  if (header.getUint32(0, true) !== protocol) throw new ScardError(SCARD.E_PROTO_MISMATCH);
  return packet.subarray(length);
}
