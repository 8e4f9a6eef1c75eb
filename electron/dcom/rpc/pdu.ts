// Connection-oriented PDUs: C706 12.6.1 and 12.6.3.1, with the sec_trailer of [MS-RPCE] 2.2.2.11.
import { NO_BYTES } from "../../../shared/bytes";
import { NdrReader } from "../../../shared/ndr/reader";
import { NdrWriter } from "../../../shared/ndr/writer";
import { ProtocolError } from "../../../shared/wire";
import { LIMITS } from "../limits";

export const PTYPE = {
  REQUEST: 0,
  RESPONSE: 2,
  FAULT: 3,
  BIND: 11,
  BIND_ACK: 12,
  BIND_NAK: 13,
  ALTER_CONTEXT: 14,
  ALTER_CONTEXT_RESP: 15,
  AUTH3: 16,
  CO_CANCEL: 18,
  ORPHANED: 19,
} as const;

export const PFC = { FIRST: 0x01, LAST: 0x02, HEADER_SIGN: 0x04, DID_NOT_EXECUTE: 0x20, OBJECT_UUID: 0x80 } as const;
export const WHOLE = PFC.FIRST | PFC.LAST;

/** [MS-RPCE] 2.2.1.1.7 and 2.2.1.1.8 */
export const AUTH_TYPE = { SPNEGO: 9, NTLM: 10 } as const;
export const PACKET_PRIVACY = 6;

export const HEADER_SIZE = 16;
export const TRAILER_SIZE = 8;
const VERSION = 5;
const LITTLE_ENDIAN = 0x10;
const LENGTH_OFFSET = 8;

export interface Auth {
  type: number;
  level: number;
  /** How many of the body's last bytes are padding. */
  padding: number;
  contextId: number;
  token: Uint8Array;
}

export interface Pdu {
  type: number;
  flags: number;
  callId: number;
  auth: Auth | null;
  /** All of it. */
  bytes: Uint8Array;
  /** Stands at the start of the body, and cannot read past its end. */
  body: NdrReader;
}

/** The length of the PDU that starts so, or null if there are too few bytes to tell. */
function pduLength(start: Uint8Array): number | null {
  const [version = VERSION, minor = 0, type, , order = 0] = start;
  if (version !== VERSION || minor > 1 || (order & ~LITTLE_ENDIAN) !== 0)
    throw new ProtocolError("its bytes are not DCE/RPC 5.0");
  if (start.length < HEADER_SIZE) return null;
  const length = new DataView(start.buffer, start.byteOffset).getUint16(LENGTH_OFFSET, order === LITTLE_ENDIAN);
  const limit = type === PTYPE.REQUEST || type === PTYPE.RESPONSE ? LIMITS.fragment : LIMITS.pdu;
  if (length < HEADER_SIZE || length > limit)
    throw new ProtocolError(`a fragment has ${length} bytes, outside the limits of ${HEADER_SIZE} to ${limit}`);
  return length;
}

export function decodePdu(bytes: Uint8Array): Pdu {
  if (pduLength(bytes) !== bytes.length) throw new ProtocolError("a PDU does not have the length that it states");
  const [, , type = 0, flags = 0, order] = bytes;
  const readerAt = (offset: number, end: number, field: string) =>
    Object.assign(new NdrReader(bytes.subarray(0, end)), { offset, field, littleEndian: order === LITTLE_ENDIAN });
  const header = readerAt(LENGTH_OFFSET + 2, HEADER_SIZE, "the header");
  const tokenLength = header.u16();
  const callId = header.u32();

  const end = tokenLength === 0 ? bytes.length : bytes.length - tokenLength - TRAILER_SIZE;
  if (end < HEADER_SIZE) throw new ProtocolError("a PDU is shorter than its security token");
  let auth: Auth | null = null;
  if (tokenLength > 0) {
    const [authType = 0, level = 0, padding = 0] = bytes.subarray(end);
    const contextId = new DataView(bytes.buffer, bytes.byteOffset).getUint32(end + 4, order === LITTLE_ENDIAN);
    auth = { type: authType, level, padding, contextId, token: bytes.subarray(end + TRAILER_SIZE) };
  }
  return { type, flags, callId, auth, bytes, body: readerAt(HEADER_SIZE, end, "a PDU") };
}

export type Heading = Pick<Pdu, "type" | "flags" | "callId">;

/** `writeBody` writes the padding that `auth` states. Every body that we make ends on a multiple of 4 with it. */
export function encodePdu(
  heading: Heading,
  writeBody: (writer: NdrWriter) => void,
  auth: Auth | null = null,
): Uint8Array {
  const writer = new NdrWriter();
  writer.bytes(Uint8Array.of(VERSION, 0, heading.type, heading.flags, LITTLE_ENDIAN, 0, 0, 0));
  writer.u32(0);
  writer.u32(heading.callId);
  writeBody(writer);
  if (auth) {
    writer.bytes(Uint8Array.of(auth.type, auth.level, auth.padding, 0));
    writer.u32(auth.contextId);
    writer.bytes(auth.token);
  }
  writer.patchU32(LENGTH_OFFSET, writer.offset | ((auth?.token ?? NO_BYTES).length << 16));
  return writer.finish();
}

/** C706 12.6.4.7 */
export function encodeFault(callId: number, contextId: number, status: number, executed: boolean): Uint8Array {
  return encodePdu({ type: PTYPE.FAULT, flags: WHOLE | (executed ? 0 : PFC.DID_NOT_EXECUTE), callId }, (writer) => {
    for (const word of [0, contextId, status, 0]) writer.u32(word);
  });
}

export function faultStatus({ body }: Pdu): number {
  body.bytes(8);
  return body.u32();
}

/** The PDUs of a stream. Each is a copy of its own, so that it can be unsealed in place and wiped. */
export async function* readPdus(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Pdu, void> {
  let pending = NO_BYTES;
  for await (const chunk of chunks) {
    pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
    for (let length = pduLength(pending); length !== null && length <= pending.length; length = pduLength(pending)) {
      const bytes = Uint8Array.from(pending.subarray(0, length));
      pending = pending.subarray(length);
      yield decodePdu(bytes);
    }
  }
}
