// An object exporter, [MS-DCOM] 3.1.1. All its objects are of one class, which keeps no state of its own.
import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { Fields, ValuesOf } from "../../../shared/ndr/types";
import { netbiosName } from "../../auth/ntlm/client";
import { type Address, isLoopback } from "../../net/address";
import { RpcFault } from "../rpc/interface";
import { type Call, type Method, method, type Service } from "../rpc/service";
import { encodeBindings, RESOLVER_PORT } from "./bindings";
import { IRemUnknown, IRemUnknown2, RemAddRef, RemQueryInterface, RemQueryInterface2, RemRelease } from "./interfaces";
import { ObjectTable } from "./object-table";
import { encodeObjRef } from "./objref";
import {
  COM_STATUS,
  COM_VERSION,
  type DualStringArray,
  IID_IUNKNOWN,
  type OrpcOperation,
  OrpcThat,
  type OrpcThis,
  SORF_NOPING,
  StdObjRef,
} from "./structures";

/** 3.1.1.5.1 */
const INITIAL_REFS = 5;

export function requireVersion({ version: { MajorVersion, MinorVersion } }: OrpcThis): void {
  if (MajorVersion === COM_VERSION.MajorVersion && MinorVersion <= COM_VERSION.MinorVersion) return;
  throw new RpcFault(COM_STATUS.RPC_E_VERSION_MISMATCH, `the client speaks DCOM ${MajorVersion}.${MinorVersion}`);
}

type Answer<Out extends Fields> = ValuesOf<Out> & { result: number; ORPCthat?: OrpcThat };

/** A method of an object, with the checks of 3.1.1.5.4 on its ORPCTHIS. */
export function orpcMethod<In extends Fields, Out extends Fields>(
  operation: OrpcOperation<In, Out>,
  run: (input: ValuesOf<In> & { ORPCthis: OrpcThis }, call: Call) => Answer<Out> | Promise<Answer<Out>>,
): Method {
  return method<Fields, Fields>(operation, async (values, call) => {
    const input = values as ValuesOf<In> & { ORPCthis: OrpcThis };
    requireVersion(input.ORPCthis);
    if (input.ORPCthis.flags !== 0) throw new RpcFault(COM_STATUS.RPC_E_INVALID_HEADER, "the ORPCTHIS has flags");
    return { ORPCthat: OrpcThat.zero(), ...(await run(input, call)) };
  });
}

/** The address that the client reached comes first. impacket also wants the name that it dialled. */
const namesAt = ({ host }: Address) => [
  ...new Set([host, hostname(), netbiosName(), ...(isLoopback(host) ? ["localhost"] : [])]),
];

/** It shares its resolver's port, so that a firewall needs only one rule. */
export class Exporter {
  readonly table = new ObjectTable();
  readonly remUnknown = randomUUID();

  /** `implemented` are the interfaces of its objects. */
  constructor(private readonly implemented: readonly Service[]) {}

  get services(): Service[] {
    const remUnknown = this.#remUnknown();
    const isRemUnknown = (ipid: string) => ipid === this.remUnknown;
    return [
      ...this.implemented.map((service) => onObject(service, (ipid) => this.table.use(ipid) !== null)),
      onObject({ interface: IRemUnknown, methods: remUnknown.slice(0, -1) }, isRemUnknown),
      onObject({ interface: IRemUnknown2, methods: remUnknown }, isRemUnknown),
    ];
  }

  bindings(local: Address): DualStringArray {
    return encodeBindings(namesAt(local), local.port);
  }

  has(iid: string): boolean {
    return iid === IID_IUNKNOWN || this.implemented.some((service) => service.interface.uuid === iid);
  }

  /** An OBJREF, or null if the object has no such interface. */
  marshal(oid: bigint, iid: string, local: Address, { pinged = true } = {}): Uint8Array | null {
    if (!this.has(iid)) return null;
    const std = { ...this.table.reference(oid, iid, INITIAL_REFS), flags: pinged ? 0 : SORF_NOPING };
    // A resolver's binding should name no port, but one that is not on 135 could not be found without.
    const resolver = encodeBindings(namesAt(local), local.port === RESOLVER_PORT ? null : local.port);
    return encodeObjRef({ iid, std, resolver });
  }

  /** 3.1.1.5.6 and, last, 3.1.1.5.7. */
  #remUnknown(): Method[] {
    const { table } = this;
    const resultOf = (iid: string) => (this.has(iid) ? COM_STATUS.OK : COM_STATUS.E_NOINTERFACE);
    const overall = (oid: bigint | null, iids: string[]) => {
      if (oid === null) return COM_STATUS.RPC_E_INVALID_OBJECT;
      return iids.some((iid) => this.has(iid)) ? COM_STATUS.OK : COM_STATUS.E_NOINTERFACE;
    };
    return [
      orpcMethod(RemQueryInterface, ({ ripid, cRefs, iids }) => {
        const oid = table.use(ripid);
        const answer = (iid: string) => ({
          hResult: resultOf(iid),
          std: oid !== null && this.has(iid) ? table.reference(oid, iid, cRefs) : StdObjRef.zero(),
        });
        return { ppQIResults: oid === null ? null : iids.map(answer), result: overall(oid, iids) };
      }),
      orpcMethod(RemAddRef, ({ InterfaceRefs }) => {
        const pResults = InterfaceRefs.map(({ ipid, cPublicRefs, cPrivateRefs }) =>
          table.addRef(ipid, cPublicRefs, cPrivateRefs) ? COM_STATUS.OK : COM_STATUS.CO_E_OBJNOTREG,
        );
        return { pResults, result: COM_STATUS.OK };
      }),
      orpcMethod(RemRelease, ({ InterfaceRefs }) => {
        for (const { ipid, cPublicRefs, cPrivateRefs } of InterfaceRefs) table.release(ipid, cPublicRefs, cPrivateRefs);
        return { result: COM_STATUS.OK };
      }),
      orpcMethod(RemQueryInterface2, ({ ripid, iids }, { local }) => {
        const oid = table.use(ripid);
        return {
          phr: iids.map((iid) => (oid === null ? COM_STATUS.RPC_E_INVALID_OBJECT : resultOf(iid))),
          ppMIF: iids.map((iid) => (oid === null ? null : this.marshal(oid, iid, local))),
          result: overall(oid, iids),
        };
      }),
    ];
  }
}

/** Each method of `service` answers only for an IPID that `exists`. */
function onObject(service: Service, exists: (ipid: string) => boolean): Service {
  const methods = service.methods.map((inner) =>
    method(inner.operation, (input, call) => {
      if (call.object && exists(call.object)) return inner.run(input, call);
      throw new RpcFault(COM_STATUS.RPC_E_DISCONNECTED, `${inner.operation.name} names no object that is here`);
    }),
  );
  return { ...service, methods };
}
