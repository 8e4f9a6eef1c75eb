// The interfaces of [MS-DCOM] appendix A.
import { array } from "../../../shared/ndr/arrays";
import { range, struct, u16, u32, u64, unique, uuid } from "../../../shared/ndr/types";
import { LIMITS } from "../limits";
import type { RpcInterface } from "../rpc/interface";
import { ComVersion, comId, DualStringArray, InterfacePointer, orpc, StdObjRef } from "./structures";

/** 3.1.2.5.1 */
export const IObjectExporter: RpcInterface = {
  name: "IObjectExporter",
  uuid: "99fcfec4-5260-101b-bbcb-00aa0021347a",
  version: 0,
};

const resolveInput = { pOxid: u64, cRequestedProtseqs: u16, arRequestedProtseqs: array(u16, "cRequestedProtseqs") };
const resolveOutput = { ppdsaOxidBindings: unique(DualStringArray), pipidRemUnknown: uuid, pAuthnHint: u32 };

export const ResolveOxid = {
  name: "ResolveOxid",
  opnum: 0,
  input: resolveInput,
  output: { ...resolveOutput, status: u32 },
};
export const SimplePing = { name: "SimplePing", opnum: 1, input: { pSetId: u64 }, output: { status: u32 } };
export const ComplexPing = {
  name: "ComplexPing",
  opnum: 2,
  input: {
    pSetId: u64,
    SequenceNum: u16,
    cAddToSet: u16,
    cDelFromSet: u16,
    AddToSet: unique(array(u64, "cAddToSet")),
    DelFromSet: unique(array(u64, "cDelFromSet")),
  },
  output: { pSetId: u64, pPingBackoffFactor: u16, status: u32 },
};
export const ServerAlive = { name: "ServerAlive", opnum: 3, input: {}, output: { status: u32 } };
export const ResolveOxid2 = {
  name: "ResolveOxid2",
  opnum: 4,
  input: resolveInput,
  output: { ...resolveOutput, pComVersion: ComVersion, status: u32 },
};
export const ServerAlive2 = {
  name: "ServerAlive2",
  opnum: 5,
  input: {},
  output: { pComVersion: ComVersion, ppdsaOrBindings: unique(DualStringArray), pReserved: u32, status: u32 },
};

/** 3.1.2.5.2.2 */
export const IRemoteSCMActivator: RpcInterface = { name: "IRemoteSCMActivator", uuid: comId(0x1a0), version: 0 };

export const RemoteCreateInstance = orpc(
  "RemoteCreateInstance",
  4,
  { pUnkOuter: InterfacePointer, pActProperties: InterfacePointer },
  { ppActProperties: InterfacePointer },
);

/** 3.1.1.5.6 and 3.1.1.5.7 */
export const IRemUnknown: RpcInterface = { name: "IRemUnknown", uuid: comId(0x131), version: 0 };
export const IRemUnknown2: RpcInterface = { name: "IRemUnknown2", uuid: comId(0x143), version: 0 };

const wanted = { cIids: range(0, LIMITS.interfaces, u16), iids: array(uuid, "cIids") };
const references = {
  cInterfaceRefs: u16,
  InterfaceRefs: array(struct({ ipid: uuid, cPublicRefs: u32, cPrivateRefs: u32 }), "cInterfaceRefs"),
};

export const RemQueryInterface = orpc(
  "RemQueryInterface",
  3,
  { ripid: uuid, cRefs: u32, ...wanted },
  { ppQIResults: unique(array(struct({ hResult: u32, std: StdObjRef }), "cIids")) },
);
export const RemAddRef = orpc("RemAddRef", 4, references, { pResults: array(u32, "cInterfaceRefs") });
export const RemRelease = orpc("RemRelease", 5, references, {});
export const RemQueryInterface2 = orpc(
  "RemQueryInterface2",
  6,
  { ripid: uuid, ...wanted },
  { phr: array(u32, "cIids"), ppMIF: array(InterfacePointer, "cIids") },
);
