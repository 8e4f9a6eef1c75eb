// The common types of [MS-DCOM] 2.2.
import { array, structWithTail } from "../../../shared/ndr/arrays";
import {
  type Fields,
  type NdrType,
  struct,
  u16,
  u32,
  u64,
  unique,
  uuid,
  type ValueOf,
} from "../../../shared/ndr/types";
import type { Operation } from "../rpc/interface";

/** A class or interface id from COM's own range, 1.9. */
export const comId = (number: number): string => `${number.toString(16).padStart(8, "0")}-0000-0000-c000-000000000046`;

export const IID_IUNKNOWN = comId(0);

/** [MS-ERREF] 2.1.1 and 2.2, unsigned. */
export const COM_STATUS = {
  OK: 0,
  OR_INVALID_OXID: 1910,
  OR_INVALID_OID: 1911,
  OR_INVALID_SET: 1912,
  E_NOINTERFACE: 0x80004002,
  RPC_E_DISCONNECTED: 0x80010108,
  RPC_E_VERSION_MISMATCH: 0x80010110,
  RPC_E_INVALID_HEADER: 0x80010111,
  RPC_E_INVALID_OBJECT: 0x80010114,
  RPC_E_INVALID_OBJREF: 0x8001011d,
  REGDB_E_CLASSNOTREG: 0x80040154,
  CO_E_OBJNOTREG: 0x800401fb,
  E_ACCESSDENIED: 0x80070005,
  E_OUTOFMEMORY: 0x8007000e,
  E_INVALIDARG: 0x80070057,
} as const;

/** 2.2.11 */
export const ComVersion = struct({ MajorVersion: u16, MinorVersion: u16 });
export type ComVersion = ValueOf<typeof ComVersion>;
export const COM_VERSION: ComVersion = { MajorVersion: 5, MinorVersion: 7 };

/** 2.2.13.1 and 2.2.13.2 */
const Extent = structWithTail({ id: uuid, size: u32 }, ["size", 8]);
const ExtentArray = struct({ size: u32, reserved: u32, extent: unique(array(unique(Extent), ["size", 2])) });

/** 2.2.13.3 */
export const OrpcThis = struct({
  version: ComVersion,
  flags: u32,
  reserved1: u32,
  cid: uuid,
  extensions: unique(ExtentArray),
});
export type OrpcThis = ValueOf<typeof OrpcThis>;

/** 2.2.13.4 */
export const OrpcThat = struct({ flags: u32, extensions: unique(ExtentArray) });
export type OrpcThat = ValueOf<typeof OrpcThat>;

const Counted = structWithTail({ ulCntData: u32 }, "ulCntData");

/** 2.2.14, as the bytes of its OBJREF. */
export const InterfacePointer: NdrType<Uint8Array | null> = unique({
  ...Counted,
  read: (reader) => Counted.read(reader, {}, () => {}).tail,
  write: (writer, tail) => Counted.write(writer, { ulCntData: tail.length, tail }, {}),
  zero: () => Counted.zero().tail,
});

/** 2.2.19.2 */
export const DualStringArray = structWithTail({ wNumEntries: u16, wSecurityOffset: u16 }, "wNumEntries", 2);
export type DualStringArray = ValueOf<typeof DualStringArray>;

/** 2.2.18.3 */
export const StdObjRef = struct({ flags: u32, cPublicRefs: u32, oxid: u64, oid: u64, ipid: uuid });
export type StdObjRef = ValueOf<typeof StdObjRef>;
export const SORF_NOPING = 0x1000;

export type OrpcOperation<In extends Fields = Fields, Out extends Fields = Fields> = Operation<
  { ORPCthis: typeof OrpcThis } & In,
  { ORPCthat: typeof OrpcThat } & Out & { result: typeof u32 }
>;

/** A method of an object, with the parameters that 2.2.12 makes implicit and its HRESULT. */
export function orpc<In extends Fields, Out extends Fields>(
  name: string,
  opnum: number,
  input: In,
  output: Out,
): OrpcOperation<In, Out> {
  return {
    name,
    opnum,
    input: { ORPCthis: OrpcThis, ...input },
    output: { ORPCthat: OrpcThat, ...output, result: u32 },
  };
}
