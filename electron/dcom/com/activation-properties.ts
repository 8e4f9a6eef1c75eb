// The activation properties BLOB, [MS-DCOM] 2.2.22.
import { randomUUID } from "node:crypto";
import { deserialize, serialize } from "../../../shared/ndr/serialization";
import { fixedBytes, u32, uuid, type ValueOf } from "../../../shared/ndr/types";
import { ProtocolError } from "../../../shared/wire";
import { PACKET_PRIVACY } from "../rpc/pdu";
import {
  ActivationContextInfo,
  Blob,
  CustomHeader,
  type ExporterInfo,
  InstantiationInfo,
  LocationInfo,
  type Property,
  PropsOutInfo,
  ScmReplyInfo,
  ScmRequestInfo,
  SecurityInfo,
  SpecialProperties,
} from "./activation-structures";
import { TOWER_TCP } from "./bindings";
import { decodeCustomRef, encodeCustomRef, pack, unpack } from "./objref";
import { ComVersion, comId } from "./structures";

const IN = { iid: comId(0x1a2), clsid: comId(0x338) };
const OUT = { iid: comId(0x1a3), clsid: comId(0x339) };
/** Windows' values for fields that a server may ignore. */
const MSHCTX_DIFFERENTMACHINE = 2;
const CLSCTX_REMOTE_SERVER = 0x10;
const IMPERSONATE = 3;
const ANY_SESSION = 0xffffffff;

/** Fields that `value` leaves out are zero. */
function filled<T>({ clsid, type }: Property<T>, value: Partial<T>) {
  return { clsid, bytes: serialize(type, { ...type.zero(), ...value }) };
}

function encodeBlob(kind: typeof IN, properties: { clsid: string; bytes: Uint8Array }[]): Uint8Array {
  const pSizes = properties.map(({ bytes }) => bytes.length);
  const pclsid = properties.map(({ clsid }) => clsid);
  const header = { ...CustomHeader.zero(), destCtx: MSHCTX_DIFFERENTMACHINE, cIfs: pSizes.length, pclsid, pSizes };
  const headerSize = serialize(CustomHeader, header).length;
  const totalSize = pSizes.reduce((sum, size) => sum + size, headerSize);
  const parts = [
    serialize(CustomHeader, { ...header, headerSize, totalSize }),
    ...properties.map(({ bytes }) => bytes),
  ];
  return encodeCustomRef(kind.iid, kind.clsid, pack(Blob, { dwSize: totalSize, dwReserved: 0 }, ...parts));
}

function readProperty<T>(kind: typeof IN, objRef: Uint8Array | null, { name, clsid, type }: Property<T>): T {
  if (!objRef) throw new ProtocolError("an activation has no properties");
  const { rest } = unpack(Blob, decodeCustomRef(objRef, kind.clsid));
  const { headerSize, pclsid, pSizes } = deserialize(CustomHeader, rest).value;
  const place = pclsid?.indexOf(clsid) ?? -1;
  const size = pSizes?.[place];
  if (!pSizes || size === undefined) throw new ProtocolError(`an activation has no ${name}`);
  const start = pSizes.slice(0, place).reduce((sum, each) => sum + each, headerSize);
  return deserialize(type, rest.subarray(start, start + size)).value;
}

/** 2.2.20, with no properties. */
function emptyContext(): Uint8Array {
  const Context = { version: ComVersion, ContextId: uuid, Flags: u32, unused: fixedBytes(20), Frozen: u32 };
  const version = { MajorVersion: 1, MinorVersion: 1 };
  const context = { version, ContextId: randomUUID(), Flags: 2, unused: new Uint8Array(0), Frozen: 1 };
  return encodeCustomRef(comId(0x1c0), comId(0x33b), pack(Context, context));
}

export interface ActivationRequest {
  classId: string;
  iids: string[];
}

export interface ActivationReply {
  exporter: ValueOf<typeof ExporterInfo>;
  interfaces: { iid: string; result: number; objRef: Uint8Array | null }[];
}

export function encodeActivationRequest({ classId, iids }: ActivationRequest, version: ComVersion): Uint8Array {
  const wanted = { classId, classCtx: CLSCTX_REMOTE_SERVER, cIID: iids.length, pIID: iids, clientCOMVersion: version };
  const remoteRequest = { ClientImpLevel: IMPERSONATE, cRequestedProtseqs: 1, pRequestedProtseqs: [TOWER_TCP] };
  // The six that Windows sends. With an odd number the header has padding, which Wireshark does not skip.
  return encodeBlob(IN, [
    filled(SpecialProperties, {
      dwSessionId: ANY_SESSION,
      dwDefaultAuthnLvl: PACKET_PRIVACY,
      dwOrigClsctx: CLSCTX_REMOTE_SERVER,
    }),
    filled(InstantiationInfo, { ...wanted, thisSize: filled(InstantiationInfo, wanted).bytes.length }),
    filled(ActivationContextInfo, { pIFDClientCtx: emptyContext() }),
    filled(SecurityInfo, {}),
    filled(LocationInfo, {}),
    filled(ScmRequestInfo, { remoteRequest }),
  ]);
}

export function decodeActivationRequest(objRef: Uint8Array | null): ActivationRequest {
  const { classId, pIID } = readProperty(IN, objRef, InstantiationInfo);
  if (!pIID) throw new ProtocolError("an activation asks for no interface");
  return { classId, iids: pIID };
}

export function encodeActivationReply({ exporter, interfaces }: ActivationReply): Uint8Array {
  // In Windows' order, since impacket finds them by their place.
  return encodeBlob(OUT, [
    filled(PropsOutInfo, {
      cIfs: interfaces.length,
      piid: interfaces.map(({ iid }) => iid),
      phresults: interfaces.map(({ result }) => result),
      ppIntfData: interfaces.map(({ objRef }) => objRef),
    }),
    filled(ScmReplyInfo, { remoteReply: exporter }),
  ]);
}

export function decodeActivationReply(objRef: Uint8Array | null): ActivationReply {
  const { remoteReply: exporter } = readProperty(OUT, objRef, ScmReplyInfo);
  const { piid, phresults, ppIntfData } = readProperty(OUT, objRef, PropsOutInfo);
  if (!exporter || !piid || !phresults) throw new ProtocolError("an activation's answer is empty");
  const interfaces = piid.map((iid, i) => ({ iid, result: phresults[i] ?? 0, objRef: ppIntfData?.[i] ?? null }));
  return { exporter, interfaces };
}
