// The classes and interfaces of [MS-TPMVSC] appendix A.
import { bytes, wideString } from "../../../shared/ndr/arrays";
import { u8, u32, unique } from "../../../shared/ndr/types";
import { InterfacePointer, orpc } from "../com/structures";
import type { RpcInterface } from "../rpc/interface";

export const CLSID_MANAGER = "16a18e86-7f6e-4c20-ad89-4ffc0db7a96a";
export const CLSID_REMOTE_MANAGER = "152ea2a8-70dc-4c59-8b2a-32aa3ca0dcac";

const declare = (suffix: string, uuid: string): RpcInterface => ({
  name: `ITpmVirtualSmartCardManager${suffix}`,
  uuid,
  version: 0,
  ndr64: true,
});

export const IManager = declare("", "112b1dff-d9dc-41f7-869f-d67fee7cb591");
export const IManager2 = declare("2", "fdf8a2b9-02de-47f4-bc26-aa85ab5e5267");
export const IManager3 = declare("3", "3c745a97-f375-4150-be17-5950f694c699");
export const IStatusCallback = declare("StatusCallback", "1a1bb35f-abb8-451c-a1ae-33d98f1bef4a");

export const card = {
  pszFriendlyName: wideString,
  bAdminAlgId: u8,
  pbAdminKey: bytes("cbAdminKey"),
  cbAdminKey: u32,
  pbAdminKcv: unique(bytes("cbAdminKcv")),
  cbAdminKcv: u32,
  pbPuk: unique(bytes("cbPuk")),
  cbPuk: u32,
  pbPin: bytes("cbPin"),
  cbPin: u32,
};
const policy = { pbPinPolicy: unique(bytes("cbPinPolicy")), cbPinPolicy: u32 };
const ending = { fGenerate: u32, pStatusCallback: InterfacePointer };
const created = { ppszInstanceId: unique(wideString) };

/** 3.1.4.1 */
export const Create = orpc("CreateVirtualSmartCard", 3, { ...card, ...ending }, { ...created, pfNeedReboot: u32 });

/** 3.1.4.2 */
export const Destroy = orpc(
  "DestroyVirtualSmartCard",
  4,
  { pszInstanceId: wideString, pStatusCallback: InterfacePointer },
  { pfNeedReboot: u32 },
);

/** 3.3.4.1 */
export const CreateWithPinPolicy = orpc(
  "CreateVirtualSmartCardWithPinPolicy",
  5,
  { ...card, ...policy, ...ending },
  { ...created, pfNeedReboot: u32 },
);

/** 3.4.4.1 */
export const CreateWithAttestation = orpc(
  "CreateVirtualSmartCardWithAttestation",
  6,
  { ...card, ...policy, attestationType: u32, ...ending },
  created,
);

/** 3.2.4.1 and 3.2.4.2 */
export const ReportProgress = orpc("ReportProgress", 3, { Status: u32 }, {});
export const ReportError = orpc("ReportError", 4, { Error: u32 }, {});
