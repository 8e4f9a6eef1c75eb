// An object on another machine: activating or unmarshalling it, calling it and letting go, [MS-DCOM] 3.2.4.
import { randomUUID } from "node:crypto";
import type { Fields, ValuesOf } from "../../../shared/ndr/types";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { LogonRefused } from "../../auth/errors";
import type { Address } from "../../net/address";
import { TIMEOUTS_MS } from "../limits";
import { type Binding, type Credentials, RpcClient } from "../rpc/client";
import { RpcFault, type RpcInterface } from "../rpc/interface";
import { decodeActivationReply, encodeActivationRequest } from "./activation-properties";
import { type Bindings, decodeBindings, TOWER_TCP } from "./bindings";
import {
  IObjectExporter,
  IRemoteSCMActivator,
  IRemUnknown,
  RemoteCreateInstance,
  RemRelease,
  ResolveOxid2,
  ServerAlive2,
} from "./interfaces";
import { decodeObjRef, type ObjRef } from "./objref";
import { COM_VERSION, type ComVersion, type DualStringArray, type OrpcOperation, OrpcThis } from "./structures";

export interface Reach {
  account: Account;
  /** Ends every connection to the object. */
  signal: AbortSignal;
  connectTimeout?: number;
}

interface Found {
  /** The exporter's machine, as an IP address, and its resolver's port as we reached it. */
  resolver: Address;
  bindings: DualStringArray | null;
  remUnknown: string;
  version: ComVersion;
  /** All that we were given. The first is the one to call. */
  references: ObjRef[];
}

function credentialsFor({ security }: Bindings, { account }: Reach, host: string): Credentials {
  if (!security) throw LogonRefused.of("kerberos-only");
  return { account, type: security.type, service: security.service || `RPCSS/${host}` };
}

/** 1.7 */
function lowerOf({ MajorVersion, MinorVersion }: ComVersion): ComVersion {
  if (MajorVersion !== COM_VERSION.MajorVersion)
    throw new ProtocolError(`it speaks DCOM ${MajorVersion}.${MinorVersion}`);
  return { MajorVersion, MinorVersion: Math.min(MinorVersion, COM_VERSION.MinorVersion) };
}

function succeeded(status: number): void {
  if (status !== 0) throw new RpcFault(status);
}

async function withClient<T>(address: Address, reach: Reach, work: (client: RpcClient) => Promise<T>): Promise<T> {
  const client = await RpcClient.dial(address, reach.signal, reach.connectTimeout);
  return work(client).finally(() => client.close());
}

/** Its connections go only to the machine that it was asked for, whatever addresses that machine names. */
export class RemoteObject {
  private constructor(
    readonly connection: RpcClient,
    readonly implemented: RpcInterface,
    private readonly binding: Binding,
    private readonly credentials: Credentials,
    private readonly found: Found,
  ) {}

  /** 3.2.4.1.1. It takes the first of `wanted` that the class has. A failed activation is an RpcFault with its HRESULT. */
  static async activate(
    address: Address,
    classId: string,
    wanted: RpcInterface[],
    reach: Reach,
  ): Promise<RemoteObject> {
    const { host, alive } = await withClient(address, reach, async (client) => ({
      alive: await client.call(await client.bind(IObjectExporter, null), ServerAlive2, {}),
      host: client.ends.peer,
    }));
    succeeded(alive.status);
    if (!alive.ppdsaOrBindings) throw new ProtocolError("it names no way to log on");
    const credentials = credentialsFor(decodeBindings(alive.ppdsaOrBindings), reach, address.host);
    const version = lowerOf(alive.pComVersion);
    const resolver = { host, port: address.port };

    const { result, ppActProperties } = await withClient(resolver, reach, async (client) =>
      client.call(await client.bind(IRemoteSCMActivator, credentials), RemoteCreateInstance, {
        ORPCthis: { ...OrpcThis.zero(), version, cid: randomUUID() },
        pUnkOuter: null,
        pActProperties: encodeActivationRequest({ classId, iids: wanted.map(({ uuid }) => uuid) }, version),
      }),
    );
    // CO_S_NOTALLINTERFACES is a success too.
    if (result >= 0x80000000) throw new RpcFault(result);
    const { exporter, interfaces } = decodeActivationReply(ppActProperties);
    const references = interfaces.flatMap(({ objRef }) => (objRef ? [decodeObjRef(objRef)] : []));
    if (references.length === 0) succeeded(interfaces[0]?.result ?? 0);
    const { pdsaOxidBindings: bindings, ipidRemUnknown: remUnknown, serverVersion } = exporter;
    const found = { resolver, bindings, remUnknown, version: lowerOf(serverVersion), references };
    return RemoteObject.#connect(found, wanted, reach, address.host);
  }

  /** 3.2.4.1.2, for a reference that the machine at `host` sent. */
  static async unmarshal(host: string, reference: ObjRef, wanted: RpcInterface, reach: Reach): Promise<RemoteObject> {
    const bindings = decodeBindings(reference.resolver);
    const resolver = { host, port: bindings.port };
    const resolved = await withClient(resolver, reach, async (client) =>
      client.call(await client.bind(IObjectExporter, credentialsFor(bindings, reach, host)), ResolveOxid2, {
        pOxid: reference.std.oxid,
        cRequestedProtseqs: 1,
        arRequestedProtseqs: [TOWER_TCP],
      }),
    );
    succeeded(resolved.status);
    const { ppdsaOxidBindings, pipidRemUnknown: remUnknown, pComVersion } = resolved;
    const found = { resolver, bindings: ppdsaOxidBindings, remUnknown, version: lowerOf(pComVersion) };
    return RemoteObject.#connect({ ...found, references: [reference] }, [wanted], reach, host);
  }

  static async #connect(found: Found, wanted: RpcInterface[], reach: Reach, name: string): Promise<RemoteObject> {
    const [reference] = found.references;
    const implemented = wanted.find(({ uuid }) => uuid === reference?.iid);
    if (!reference || !implemented || !found.bindings)
      throw new ProtocolError("its object is not the one that was asked for");
    const bindings = decodeBindings(found.bindings);
    // An exporter that shares its resolver's port is reached as that was, which may be through a forwarded port.
    const shares = bindings.port === decodeBindings(reference.resolver).port;
    const address = shares ? found.resolver : { host: found.resolver.host, port: bindings.port };
    const credentials = credentialsFor(bindings, reach, name);
    const client = await RpcClient.dial(address, reach.signal, reach.connectTimeout);
    try {
      return new RemoteObject(client, implemented, await client.bind(implemented, credentials), credentials, found);
    } catch (error) {
      client.close();
      throw error;
    }
  }

  /** `cid` is the causality id: a new one, or that of the call which is being served. */
  call<In extends Fields, Out extends Fields>(
    operation: OrpcOperation<In, Out>,
    input: ValuesOf<In>,
    cid: string,
    timeout: number,
  ) {
    const options = { object: this.found.references[0]?.std.ipid, timeout };
    const values = { ...input, ORPCthis: this.#header(cid) } as ValuesOf<typeof operation.input>;
    return this.connection.call(this.binding, operation, values, options);
  }

  /** 3.2.4.4.2. It never fails: a server lets go by itself of what is not pinged. */
  async release(cid: string): Promise<void> {
    const { connection, found } = this;
    const InterfaceRefs = found.references.map(({ std }) => ({ ...std, cPrivateRefs: 0 }));
    const values = { ORPCthis: this.#header(cid), cInterfaceRefs: InterfaceRefs.length, InterfaceRefs };
    const patience = setTimeout(() => connection.close(), TIMEOUTS_MS.connectBack);
    await connection
      .bind(IRemUnknown, this.credentials)
      .then((binding) => connection.call(binding, RemRelease, values, { object: found.remUnknown }))
      .catch(() => {});
    clearTimeout(patience);
    connection.close();
  }

  #header(cid: string): OrpcThis {
    return { ...OrpcThis.zero(), version: this.found.version, cid };
  }
}
