// Requests and responses, sealed and in fragments: C706 12.6.4.9 and 12.6.4.10, and [MS-RPCE] 3.3.1.5.2.2. NTLM signs the
// whole of a PDU whether or not header signing was agreed.
import { concatBytes } from "../../../shared/bytes";
import { uuid } from "../../../shared/ndr/types";
import { ProtocolError } from "../../../shared/wire";
import { type NtlmSession, SIGNATURE_SIZE } from "../../auth/ntlm/session";
import { LIMITS } from "../limits";
import { FAULT, RpcFault } from "./interface";
import { encodePdu, HEADER_SIZE, PACKET_PRIVACY, type Pdu, PFC, PTYPE, TRAILER_SIZE } from "./pdu";

const CALL_HEADER_SIZE = 8;
const BLOCK = 16;

/** A security context that is ready for use. */
export interface Sealing {
  type: number;
  contextId: number;
  session: NtlmSession;
}

export interface Message {
  type: typeof PTYPE.REQUEST | typeof PTYPE.RESPONSE;
  callId: number;
  contextId: number;
  /** 0 in a response. */
  opnum: number;
  object: string | null;
  stub: Uint8Array;
}

export interface Received extends Message {
  littleEndian: boolean;
  sealing: Sealing | null;
}

/** The last `together` bytes of the stub go in one fragment. */
export function encodeMessage(
  message: Message,
  sealing: Sealing | null,
  fragmentSize: number,
  together = 0,
): Uint8Array[] {
  const { type, callId, contextId, opnum, object, stub } = message;
  const stubAt = HEADER_SIZE + CALL_HEADER_SIZE + (object ? uuid.size : 0);
  const blocks = (length: number) => length - (length % BLOCK);
  const room = blocks(fragmentSize - stubAt - TRAILER_SIZE - SIGNATURE_SIZE);
  const fragments: Uint8Array[] = [];
  let start = 0;
  do {
    const left = stub.length - start;
    const length = left <= room ? left : Math.min(room, blocks(left - together));
    const padding = sealing ? -length & (BLOCK - 1) : 0;
    const flags = (start === 0 ? PFC.FIRST : 0) | (length === left ? PFC.LAST : 0) | (object ? PFC.OBJECT_UUID : 0);
    const part = stub.subarray(start, start + length);
    const pdu = encodePdu(
      { type, flags, callId },
      (writer) => {
        writer.u32(left);
        writer.u16(contextId);
        writer.u16(opnum);
        if (object) uuid.write(writer, object, {});
        writer.bytes(part);
        writer.bytes(new Uint8Array(padding));
      },
      sealing && { ...sealing, level: PACKET_PRIVACY, padding, token: new Uint8Array(SIGNATURE_SIZE) },
    );
    if (sealing) {
      const signed = pdu.subarray(0, -SIGNATURE_SIZE);
      pdu.set(sealing.session.seal(signed, signed.subarray(stubAt, -TRAILER_SIZE)), signed.length);
    }
    fragments.push(pdu);
    start += length;
  } while (start < stub.length);
  return fragments;
}

/** Unseals a fragment in place. Throws AuthError if it is not what its sender sealed next. */
function openFragment({ type, flags, callId, auth, bytes, body }: Pdu, sealing: Sealing | null): Received {
  // alloc_hint is only a hint, and peers differ on what it counts.
  body.u32();
  const contextId = body.u16();
  const opnum = body.u16();
  const isRequest = type === PTYPE.REQUEST;
  const object = isRequest && flags & PFC.OBJECT_UUID ? uuid.read(body, {}, () => {}) : null;
  let stub = body.source.subarray(body.offset);
  if (sealing && auth) {
    sealing.session.unseal(bytes.subarray(0, -auth.token.length), stub, auth.token);
    if (auth.padding > stub.length) throw new ProtocolError("a fragment is shorter than its padding");
    stub = stub.subarray(0, stub.length - auth.padding);
  }
  const { littleEndian } = body;
  const kind = isRequest ? ({ type: PTYPE.REQUEST, opnum } as const) : ({ type: PTYPE.RESPONSE, opnum: 0 } as const);
  return { ...kind, callId, contextId, object, stub, littleEndian, sealing };
}

/** Joins the fragments of one call at a time, and wipes each. */
export class Reassembly {
  #parts: Received[] = [];
  #length = 0;

  /** The call that has begun and not ended. */
  get callId(): number | undefined {
    return this.#parts[0]?.callId;
  }

  /** Returns the message with its last fragment. Its stub is then the caller's to wipe. */
  add(pdu: Pdu, sealing: Sealing | null): Received | null {
    try {
      return this.#add(pdu, openFragment(pdu, sealing));
    } catch (error) {
      pdu.bytes.fill(0);
      this.drop();
      throw error;
    }
  }

  drop(): void {
    for (const { stub } of this.#parts.splice(0)) stub.fill(0);
    this.#length = 0;
  }

  #add({ flags }: Pdu, part: Received): Received | null {
    const [first = part] = this.#parts;
    if ((first === part) !== ((flags & PFC.FIRST) !== 0)) throw new ProtocolError("a fragment is out of order");
    if ((["callId", "contextId", "opnum", "sealing"] as const).some((key) => part[key] !== first[key]))
      throw new ProtocolError("a fragment belongs to another call");
    this.#length += part.stub.length;
    if (this.#parts.push(part) > LIMITS.fragments || this.#length > LIMITS.stub) {
      // [MS-RPCE] 3.3.3.5.4 names this status.
      const cause = `a call is past the limit of ${LIMITS.stub} bytes in ${LIMITS.fragments} fragments`;
      throw new RpcFault(FAULT.ACCESS_DENIED, cause);
    }
    if (!(flags & PFC.LAST)) return null;
    const stub = concatBytes(...this.#parts.map((each) => each.stub));
    this.drop();
    return { ...first, stub };
  }
}
