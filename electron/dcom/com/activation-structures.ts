// The structures in an activation properties BLOB, [MS-DCOM] 2.2.22.
import { array, wideString } from "../../../shared/ndr/arrays";
import { fixedBytes, type NdrType, range, struct, u16, u32, u64, unique, uuid } from "../../../shared/ndr/types";
import { LIMITS } from "../limits";
import { ComVersion, comId, DualStringArray, InterfacePointer } from "./structures";

export const Blob = { dwSize: u32, dwReserved: u32 };

/** 2.2.22.1 */
export const CustomHeader = struct({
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

export interface Property<T> {
  name: string;
  clsid: string;
  type: NdrType<T>;
}

const property = <T>(name: string, id: number, type: NdrType<T>): Property<T> => ({ name, clsid: comId(id), type });

/** 2.2.22.2.1 to 2.2.22.2.9, in order. */
export const InstantiationInfo = property(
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
export const SpecialProperties = property(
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
export const ScmRequestInfo = property(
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
export const ActivationContextInfo = property(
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
export const LocationInfo = property(
  "LocationInfoData",
  0x1a4,
  struct({ machineName: unique(wideString), processId: u32, apartmentId: u32, contextId: u32 }),
);
// Its pServerInfo should not be sent.
export const SecurityInfo = property(
  "SecurityInfoData",
  0x1a6,
  struct({ dwAuthnFlags: u32, pServerInfo: u32, pdwReserved: u32 }),
);
export const ExporterInfo = struct({
  Oxid: u64,
  pdsaOxidBindings: unique(DualStringArray),
  ipidRemUnknown: uuid,
  authnHint: u32,
  serverVersion: ComVersion,
});
export const ScmReplyInfo = property(
  "ScmReplyInfoData",
  0x1b6,
  struct({ pdwReserved: unique(u32), remoteReply: unique(ExporterInfo) }),
);
export const PropsOutInfo = property(
  "PropsOutInfo",
  0x339,
  struct({
    cIfs: range(1, LIMITS.interfaces),
    piid: unique(array(uuid, "cIfs")),
    phresults: unique(array(u32, "cIfs")),
    ppIntfData: unique(array(InterfacePointer, "cIfs")),
  }),
);
