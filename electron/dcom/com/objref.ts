// Marshalled object references, [MS-DCOM] 2.2.18. They are little-endian, and laid out as NDR would.
import { concatBytes } from "../../../shared/bytes";
import { decodeParameters, encodeParameters } from "../../../shared/ndr/parameters";
import { type Fields, u16, u32, uuid, type ValuesOf } from "../../../shared/ndr/types";
import { RpcFault } from "../rpc/interface";
import { COM_STATUS, type DualStringArray, StdObjRef } from "./structures";

const MEOW = 0x574f454d;
const STANDARD = 1;
const CUSTOM = 4;

const Header = { signature: u32, flags: u32, iid: uuid };
const Standard = { ...Header, std: StdObjRef, wNumEntries: u16, wSecurityOffset: u16 };
const Custom = { ...Header, clsid: uuid, cbExtension: u32, reserved: u32 };

export interface ObjRef {
  iid: string;
  std: StdObjRef;
  resolver: DualStringArray;
}

const invalid = (cause: string) => new RpcFault(COM_STATUS.RPC_E_INVALID_OBJREF, `an object reference ${cause}`);

/** A packed structure, and the bytes that follow it. */
export function pack<Declared extends Fields>(fields: Declared, values: ValuesOf<Declared>, ...rest: Uint8Array[]) {
  return concatBytes(encodeParameters(fields, values, { wide: false }), ...rest);
}

export function unpack<Declared extends Fields>(fields: Declared, bytes: Uint8Array) {
  const { values, end } = decodeParameters(fields, bytes, { wide: false });
  return { ...values, rest: bytes.subarray(end) };
}

function requireKind(bytes: Uint8Array, kind: number): void {
  const { signature, flags } = unpack(Header, bytes);
  if (signature !== MEOW) throw invalid("has no signature");
  if (flags !== kind) throw invalid(`is of kind ${flags}, not ${kind}`);
}

export function encodeObjRef({ iid, std, resolver }: ObjRef): Uint8Array {
  return pack(Standard, { signature: MEOW, flags: STANDARD, iid, std, ...resolver }, resolver.tail);
}

export function decodeObjRef(bytes: Uint8Array): ObjRef {
  requireKind(bytes, STANDARD);
  const { iid, std, wNumEntries, wSecurityOffset, rest } = unpack(Standard, bytes);
  if (rest.length < 2 * wNumEntries) throw invalid("is cut short");
  // A copy, since the request that held it will be wiped.
  return { iid, std, resolver: { wNumEntries, wSecurityOffset, tail: rest.slice(0, 2 * wNumEntries) } };
}

export function encodeCustomRef(iid: string, clsid: string, data: Uint8Array): Uint8Array {
  // Windows puts this length in the reserved field.
  return pack(Custom, { signature: MEOW, flags: CUSTOM, iid, clsid, cbExtension: 0, reserved: data.length + 8 }, data);
}

/** The data of an OBJREF_CUSTOM of the class `expected`. */
export function decodeCustomRef(bytes: Uint8Array, expected: string): Uint8Array {
  requireKind(bytes, CUSTOM);
  const { clsid, rest } = unpack(Custom, bytes);
  if (clsid !== expected) throw invalid(`is of the class ${clsid}, not ${expected}`);
  return rest;
}
