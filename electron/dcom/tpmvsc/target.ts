// The server side of the three manager interfaces, [MS-TPMVSC] 3.1, 3.3 and 3.4.
import { CardManagerError, Hresult, type StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { messageOf } from "../../../shared/errors";
import type { ValuesOf } from "../../../shared/ndr/types";
import { withErrorInfo } from "../com/error-info";
import { orpcMethod } from "../com/exporter";
import type { OrpcThat, OrpcThis } from "../com/structures";
import type { Call, Service } from "../rpc/service";
import { withCallback } from "./callback-client";
import {
  Create,
  CreateWithAttestation,
  CreateWithPinPolicy,
  type card,
  Destroy,
  IManager,
  IManager2,
  IManager3,
} from "./interfaces";

/** A create as it came. Its secrets are wiped once `create` settles. */
interface WireRequest {
  method: "plain" | "pin-policy" | "attestation";
  name: string;
  adminAlgorithmId: number;
  adminKey: Uint8Array;
  adminKcv: Uint8Array | null;
  puk: Uint8Array | null;
  pin: Uint8Array;
  pinPolicy: Uint8Array | null;
  attestation: number;
  generate: boolean;
}

/** Where the cards are. It checks the parameters, rolls back, and rejects with a CardManagerError. */
export interface CardStore {
  create(request: WireRequest, callbacks: StatusCallbacks): Promise<{ instanceId: string }>;
  destroy(instanceId: string, callbacks: StatusCallbacks): Promise<void>;
}

/** A request that has been answered. */
export interface Served {
  call: Call;
  method: string;
  name: string | null;
  instanceId: string | null;
  result: number;
  problem: string | null;
}

interface Common {
  ORPCthis: OrpcThis;
  pStatusCallback: Uint8Array | null;
}

type CreateInput = Common &
  ValuesOf<typeof card> & { pbPinPolicy?: Uint8Array | null; attestationType?: number; fGenerate: number };

interface Outcome {
  ORPCthat?: OrpcThat;
  ppszInstanceId: string | null;
  pfNeedReboot: number;
  result: number;
}

export function managerServices(store: CardStore, onServed: (served: Served) => void): Service[] {
  async function serve(
    { ORPCthis, pStatusCallback }: Common,
    about: Pick<Served, "call" | "method" | "name" | "instanceId">,
    work: (callbacks: StatusCallbacks) => Promise<string>,
  ): Promise<Outcome> {
    return withCallback(pStatusCallback, ORPCthis.cid, about.call, async (callbacks) => {
      try {
        const instanceId = await work(callbacks);
        onServed({ ...about, instanceId, result: 0, problem: null });
        return { ppszInstanceId: instanceId, pfNeedReboot: 0, result: 0 };
      } catch (error) {
        const result = error instanceof CardManagerError ? error.hresult : Hresult.E_FAIL;
        const problem = messageOf(error);
        onServed({ ...about, result, problem });
        return { ORPCthat: withErrorInfo(IManager.uuid, problem), ppszInstanceId: null, pfNeedReboot: 0, result };
      }
    });
  }

  const creating = (operation: { name: string }, method: WireRequest["method"]) => (input: CreateInput, call: Call) => {
    const request: WireRequest = {
      method,
      name: input.pszFriendlyName,
      adminAlgorithmId: input.bAdminAlgId,
      adminKey: input.pbAdminKey,
      adminKcv: input.pbAdminKcv,
      puk: input.pbPuk,
      pin: input.pbPin,
      pinPolicy: input.pbPinPolicy ?? null,
      attestation: input.attestationType ?? 0,
      generate: input.fGenerate !== 0,
    };
    const about = { call, method: operation.name, name: request.name, instanceId: null };
    return serve(input, about, async (callbacks) => (await store.create(request, callbacks)).instanceId);
  };

  const methods = [
    orpcMethod(Create, creating(Create, "plain")),
    orpcMethod(Destroy, (input, call) => {
      const instanceId = input.pszInstanceId;
      const about = { call, method: Destroy.name, name: null, instanceId };
      return serve(input, about, (callbacks) => store.destroy(instanceId, callbacks).then(() => instanceId));
    }),
    orpcMethod(CreateWithPinPolicy, creating(CreateWithPinPolicy, "pin-policy")),
    orpcMethod(CreateWithAttestation, creating(CreateWithAttestation, "attestation")),
  ];
  // Each interface adds one method to the one before.
  return [IManager, IManager2, IManager3].map((each, i) => ({ interface: each, methods: methods.slice(0, i + 2) }));
}
