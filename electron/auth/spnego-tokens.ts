// The two tokens of RFC 4178 section 4.2.
import { equalBytes, fromHex } from "../../shared/bytes";
import { findTlv, parseTlvs, requireTlv, tlv } from "../../shared/iso7816/tlv";
import { ProtocolError } from "../../shared/wire";
import { DER, field, octetsField, readInteger } from "./der";

/** 1.3.6.1.5.5.2 */
const SPNEGO_OID = fromHex("2B0601050502");
/** 1.3.6.1.4.1.311.2.2.10 */
export const NTLM_OID = fromHex("2B06010401823702020A");
const INITIAL_CONTEXT_TOKEN = 0x60;
const WHAT = "a SPNEGO token";

export const NEG_STATE = { COMPLETED: 0, INCOMPLETE: 1, REJECT: 2, REQUEST_MIC: 3 } as const;

export interface NegTokenInit {
  /** The MechTypeList as it was encoded, which the mechListMIC covers. */
  mechTypes: Uint8Array;
  /** For the first mechanism in the list. */
  token?: Uint8Array;
}

export interface NegTokenResp {
  state?: number;
  mech?: Uint8Array;
  token?: Uint8Array | null;
  mechListMic?: Uint8Array;
}

export function encodeMechTypes(mechanisms: Uint8Array[]): Uint8Array {
  return tlv(DER.SEQUENCE, ...mechanisms.map((oid) => tlv(DER.OID, oid)));
}

export function decodeMechTypes(mechTypes: Uint8Array): Uint8Array[] {
  return parseTlvs(requireTlv(mechTypes, [DER.SEQUENCE], WHAT), WHAT).map(({ value }) => value);
}

export function encodeInit({ mechTypes, token }: NegTokenInit): Uint8Array {
  const init = tlv(DER.SEQUENCE, tlv(field(0), mechTypes), octetsField(2, token));
  return tlv(INITIAL_CONTEXT_TOKEN, tlv(DER.OID, SPNEGO_OID), tlv(field(0), init));
}

export function decodeInit(bytes: Uint8Array): NegTokenInit {
  const mechanism = findTlv(bytes, [INITIAL_CONTEXT_TOKEN, DER.OID], WHAT);
  if (!mechanism || !equalBytes(mechanism, SPNEGO_OID))
    throw new ProtocolError("the first token is neither NTLM nor SPNEGO");
  const fields = requireTlv(bytes, [INITIAL_CONTEXT_TOKEN, field(0), DER.SEQUENCE], WHAT);
  return {
    mechTypes: requireTlv(fields, [field(0)], WHAT),
    token: findTlv(fields, [field(2), DER.OCTET_STRING], WHAT),
  };
}

export function encodeResp({ state, mech, token, mechListMic }: NegTokenResp): Uint8Array {
  const fields = [
    state === undefined ? undefined : tlv(field(0), tlv(DER.ENUMERATED, Uint8Array.of(state))),
    mech && tlv(field(1), tlv(DER.OID, mech)),
    octetsField(2, token),
    octetsField(3, mechListMic),
  ];
  return tlv(field(1), tlv(DER.SEQUENCE, ...fields));
}

export function decodeResp(bytes: Uint8Array): NegTokenResp {
  const fields = requireTlv(bytes, [field(1), DER.SEQUENCE], WHAT);
  const state = findTlv(fields, [field(0), DER.ENUMERATED], WHAT);
  return {
    state: state && readInteger(state),
    mech: findTlv(fields, [field(1), DER.OID], WHAT),
    token: findTlv(fields, [field(2), DER.OCTET_STRING], WHAT),
    mechListMic: findTlv(fields, [field(3), DER.OCTET_STRING], WHAT),
  };
}
