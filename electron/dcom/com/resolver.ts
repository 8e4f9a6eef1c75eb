// The object resolver, [MS-DCOM] 3.1.2: it finds one exporter, takes its pings, and activates its class.
import { uuid } from "../../../shared/ndr/types";
import { PACKET_PRIVACY } from "../rpc/pdu";
import { type Call, method, type Service } from "../rpc/service";
import { decodeActivationRequest, encodeActivationReply } from "./activation-properties";
import { encodeBindings } from "./bindings";
import { type Exporter, requireVersion } from "./exporter";
import {
  ComplexPing,
  IObjectExporter,
  IRemoteSCMActivator,
  RemoteCreateInstance,
  ResolveOxid,
  ResolveOxid2,
  ServerAlive,
  ServerAlive2,
  SimplePing,
} from "./interfaces";
import { COM_STATUS, COM_VERSION, OrpcThat } from "./structures";

export function resolverService(exporter: Exporter): Service {
  const { table } = exporter;
  const resolve = ({ pOxid }: { pOxid: bigint }, { local }: Call) => {
    const found = pOxid === table.oxid;
    return {
      ppdsaOxidBindings: found ? exporter.bindings(local) : null,
      pipidRemUnknown: found ? exporter.remUnknown : uuid.zero(),
      pAuthnHint: PACKET_PRIVACY,
      pComVersion: COM_VERSION,
      status: found ? COM_STATUS.OK : COM_STATUS.OR_INVALID_OXID,
    };
  };
  // 3.1.2.5.1.6 wants these answered for anyone, so they tell only the address that the client dialled.
  const alive = [
    method(ServerAlive, () => ({ status: COM_STATUS.OK })),
    method(ServerAlive2, (_, { local }) => {
      const ppdsaOrBindings = encodeBindings([local.host], null);
      return { pComVersion: COM_VERSION, ppdsaOrBindings, pReserved: 0, status: COM_STATUS.OK };
    }),
  ];
  return {
    interface: IObjectExporter,
    methods: [
      method(ResolveOxid, resolve),
      method(ResolveOxid2, resolve),
      method(SimplePing, ({ pSetId }) => table.ping(pSetId)),
      method(ComplexPing, ({ pSetId, SequenceNum: sequence, AddToSet, DelFromSet }) => {
        const { setId, status } = table.ping(pSetId, { sequence, add: AddToSet ?? [], remove: DelFromSet ?? [] });
        return { pSetId: setId, pPingBackoffFactor: 0, status };
      }),
      ...alive.map((each) => ({ ...each, open: true })),
    ],
  };
}

/** 3.1.2.5.2.3. `onActivation` hears of each, with its HRESULT. */
export function activatorService(
  exporter: Exporter,
  classIds: readonly string[],
  onActivation: (call: Call, result: number) => void,
): Service {
  const activate = (properties: Uint8Array | null, { local }: Call): Uint8Array | number => {
    const { classId, iids } = decodeActivationRequest(properties);
    if (!classIds.includes(classId)) return COM_STATUS.REGDB_E_CLASSNOTREG;
    if (!iids.some((iid) => exporter.has(iid))) return COM_STATUS.E_NOINTERFACE;
    const oid = exporter.table.create();
    if (oid === null) return COM_STATUS.E_OUTOFMEMORY;
    return encodeActivationReply({
      exporter: {
        Oxid: exporter.table.oxid,
        pdsaOxidBindings: exporter.bindings(local),
        ipidRemUnknown: exporter.remUnknown,
        authnHint: PACKET_PRIVACY,
        serverVersion: COM_VERSION,
      },
      interfaces: iids.map((iid) => {
        const objRef = exporter.marshal(oid, iid, local);
        return { iid, result: objRef ? COM_STATUS.OK : COM_STATUS.E_NOINTERFACE, objRef };
      }),
    });
  };
  const createInstance = method(RemoteCreateInstance, ({ ORPCthis, pActProperties }, call) => {
    requireVersion(ORPCthis);
    const outcome = activate(pActProperties, call);
    const [ppActProperties, result] = typeof outcome === "number" ? [null, outcome] : [outcome, COM_STATUS.OK];
    onActivation(call, result);
    return { ORPCthat: OrpcThat.zero(), ppActProperties, result };
  });
  return { interface: IRemoteSCMActivator, methods: [createInstance] };
}
