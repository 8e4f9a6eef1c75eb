// The activation properties BLOB, [MS-DCOM] 2.2.22.
import { randomUUID } from "node:crypto";
import { array, wideString } from "../../../shared/ndr/arrays";
import { deserialize, serialize } from "../../../shared/ndr/serialization";
import {
  fixedBytes,
  type NdrType,
  range,
  struct,
  u16,
  u32,
  u64,
  unique,
  uuid,
  type ValueOf,
} from "../../../shared/ndr/types";
import { ProtocolError } from "../../../shared/wire";
import { LIMITS } from "../limits";
import { PACKET_PRIVACY } from "../rpc/pdu";
import { TOWER_TCP } from "./bindings";
import { decodeCustomRef, encodeCustomRef, pack, unpack } from "./objref";
import { ComVersion, comId, DualStringArray, InterfacePointer } from "./structures";

const IN = { iid: comId(0x1a2), clsid: comId(0x338) };
const OUT = { iid: comId(0x1a3), clsid: comId(0x339) };
/** Windows' values for fields that a server may ignore. */
const MSHCTX_DIFFERENTMACHINE = 2;
const CLSCTX_REMOTE_SERVER = 0x10;
const IMPERSONATE = 3;
const ANY_SESSION = 0xffffffff;

const Blob = { dwSize: u32, dwReserved: u32 };

/** 2.2.22.1 */
const CustomHeader = struct({
  totalSize: u32,
  headerSize: u32,
  dwReserved: u32,
  destCtx: u32,
  cIfs: range(1, 10),
  classInfoClsid: uuid,
  pclsid: unique(array(uuid, "cIfs")),
  pSizes: unique(array(u32, "cIfs")),
  pdwReserved: unique(u32),
});

interface Property<T> {
  name: string;
  clsid: string;
  type: NdrType<T>;
}

const property = <T>(name: string, id: number, type: NdrType<T>): Property<T> => ({ name, clsid: comId(id), type });

/** 2.2.22.2.1 to 2.2.22.2.9, in order. */
const InstantiationInfo = property(
  "InstantiationInfoData",
  0x1ab,
  struct({
    classId: uuid,
    classCtx: u32,
    actvflags: u32,
    fIsSurrogate: u32,
    cIID: range(1, LIMITS.interfaces),
    instFlag: u32,
    pIID: unique(array(uuid, "cIID")),
    thisSize: u32,
    clientCOMVersion: ComVersion,
  }),
);
const SpecialProperties = property(
  "SpecialPropertiesData",
  0x1b9,
  struct({
    dwSessionId: u32,
    fRemoteThisSessionId: u32,
    fClientImpersonating: u32,
    fPartitionIDPresent: u32,
    dwDefaultAuthnLvl: u32,
    guidPartition: uuid,
    dwPRTFlags: u32,
    dwOrigClsctx: u32,
    dwFlags: u32,
    Reserved1: u32,
    Reserved2: u64,
    Reserved3: fixedBytes(20),
  }),
);
const ScmRequestInfo = property(
  "ScmRequestInfoData",
  0x1aa,
  struct({
    pdwReserved: unique(u32),
    remoteRequest: unique(
      struct({
        ClientImpLevel: u32,
        cRequestedProtseqs: u16,
        pRequestedProtseqs: unique(array(u16, "cRequestedProtseqs")),
      }),
    ),
  }),
);
const ActivationContextInfo = property(
  "ActivationContextInfoData",
  0x1a5,
  struct({
    clientOK: u32,
    bReserved1: u32,
    dwReserved1: u32,
    dwReserved2: u32,
    pIFDClientCtx: InterfacePointer,
    pIFDPrototypeCtx: InterfacePointer,
  }),
);
const LocationInfo = property(
  "LocationInfoData",
  0x1a4,
  struct({ machineName: unique(wideString), processId: u32, apartmentId: u32, contextId: u32 }),
);
// Its pServerInfo should not be sent.
const SecurityInfo = property(
  "SecurityInfoData",
  0x1a6,
  struct({ dwAuthnFlags: u32, pServerInfo: u32, pdwReserved: u32 }),
);
const ExporterInfo = struct({
  Oxid: u64,
  pdsaOxidBindings: unique(DualStringArray),
  ipidRemUnknown: uuid,
  authnHint: u32,
  serverVersion: ComVersion,
});
const ScmReplyInfo = property(
  "ScmReplyInfoData",
  0x1b6,
  struct({ pdwReserved: unique(u32), remoteReply: unique(ExporterInfo) }),
);
const PropsOutInfo = property(
  "PropsOutInfo",
  0x339,
  struct({
    cIfs: range(1, LIMITS.interfaces),
    piid: unique(array(uuid, "cIfs")),
    phresults: unique(array(u32, "cIfs")),
    ppIntfData: unique(array(InterfacePointer, "cIfs")),
  }),
);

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
