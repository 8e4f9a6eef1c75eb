// Creating and destroying cards on another machine: the client side of [MS-TPMVSC].
import { randomUUID } from "node:crypto";
import type { Attestation, PinPolicy } from "../../../shared/cards/card";
import { encodePinPolicy } from "../../../shared/cards/pin-policy";
import { ADMIN_ALGORITHM_ID, ATTESTATION_TYPES, type StatusCallbacks } from "../../../shared/cards/tpmvsc";
import type { Account } from "../../auth/account";
import { type Address, formatAddress, parseAddress } from "../../net/address";
import { printable } from "../../net/printable";
import { RESOLVER_PORT } from "../com/bindings";
import { errorInfoOf } from "../com/error-info";
import { RemoteObject } from "../com/remote-object";
import { COM_STATUS, type OrpcThat } from "../com/structures";
import { TIMEOUTS_MS } from "../limits";
import { FAULT, RpcFault } from "../rpc/interface";
import { offerCallback } from "./callback-server";
import { notServed, RemoteCardError, targetFailed } from "./failures";
import {
  CLSID_REMOTE_MANAGER,
  Create,
  CreateWithAttestation,
  CreateWithPinPolicy,
  Destroy,
  IManager,
  IManager2,
  IManager3,
} from "./interfaces";

const NEWEST_FIRST = [IManager3, IManager2, IManager];

/**
 * The faults of a stub that could not unmarshal our callback, and so never ran the method. Windows looks for it on our
 * port 135 and as its machine account, so this is what to expect of Windows.
 */
const CALLBACK_FAULTS: number[] = [
  ...[FAULT.ACCESS_DENIED, FAULT.SEC_PKG_ERROR, COM_STATUS.OR_INVALID_OXID, 0x6ba].flatMap((win32) => [
    win32,
    0x80070000 + win32,
  ]),
  COM_STATUS.RPC_E_INVALID_OBJREF,
];

export interface Target {
  machine: Address;
  account: Account;
}

/** The caller owns the secrets' buffers. */
export interface RemoteRequest {
  name: string;
  adminKey: Uint8Array;
  adminKcv: Uint8Array | null;
  puk: Uint8Array | null;
  pin: Uint8Array;
  pinPolicy: PinPolicy | null;
  attestation: Attestation;
  generate: boolean;
}

export interface RemoteResult {
  instanceId: string;
  needsReboot: boolean;
  /** The name of the one that was used. */
  interface: string;
  /** The target could reach us to report its progress. */
  calledBack: boolean;
}

interface Reply {
  ORPCthat: OrpcThat;
  result: number;
  ppszInstanceId?: string | null;
  pfNeedReboot?: number;
}

type Send = (manager: RemoteObject, pStatusCallback: Uint8Array | null, cid: string) => Promise<Reply>;

export const parseMachine = (text: string): Address => parseAddress(text, RESOLVER_PORT);

/** Rejects with a RemoteCardError. After an abort through `callbacks.signal`, no card is left. */
export async function createRemotely(
  target: Target,
  request: RemoteRequest,
  callbacks: StatusCallbacks = {},
): Promise<RemoteResult> {
  const created = await perform(
    target,
    callbacks,
    "Creating the card was cancelled, and nothing is left of it.",
    (manager, pStatusCallback, cid) => sendCreate(target, request, manager, pStatusCallback, cid),
  );
  if (!callbacks.signal?.aborted) return created;
  // The card was made before the abort got there.
  await destroyRemotely(target, created.instanceId).catch(() => {
    const words = `The cancel came too late, and ${formatAddress(target.machine)} has the card ${created.instanceId}. Destroy it.`;
    throw new RemoteCardError(words, "unknown");
  });
  throw new RemoteCardError("Creating the card was cancelled, and nothing is left of it.", "cancelled");
}

/** Rejects with a RemoteCardError. An abort that comes too late does not stop it. */
export async function destroyRemotely(
  target: Target,
  instanceId: string,
  callbacks: StatusCallbacks = {},
): Promise<RemoteResult> {
  const send: Send = (manager, pStatusCallback, cid) =>
    manager.call(Destroy, { pszInstanceId: instanceId, pStatusCallback }, cid, TIMEOUTS_MS.work);
  return {
    ...(await perform(target, callbacks, "Destroying the card was cancelled, and it is as it was.", send)),
    instanceId,
  };
}

/** The first method that can carry the request, so that the rules for a PIN are those of a card made here. */
function sendCreate(
  { machine }: Target,
  request: RemoteRequest,
  manager: RemoteObject,
  pStatusCallback: Uint8Array | null,
  cid: string,
): Promise<Reply> {
  const { name, adminKey, adminKcv, puk, pin, pinPolicy, attestation } = request;
  const pbPinPolicy = pinPolicy && encodePinPolicy(pinPolicy);
  const input = {
    pszFriendlyName: name,
    bAdminAlgId: ADMIN_ALGORITHM_ID,
    pbAdminKey: adminKey,
    cbAdminKey: adminKey.length,
    pbAdminKcv: adminKcv,
    cbAdminKcv: adminKcv?.length ?? 0,
    pbPuk: puk,
    cbPuk: puk?.length ?? 0,
    pbPin: pin,
    cbPin: pin.length,
    pbPinPolicy,
    cbPinPolicy: pbPinPolicy?.length ?? 0,
    attestationType: ATTESTATION_TYPES.indexOf(attestation),
    fGenerate: Number(request.generate),
    pStatusCallback,
  };
  const tooOld = (feature: string) =>
    new RemoteCardError(`${formatAddress(machine)} is too old for ${feature}. Create the card without it.`, "failed");
  if (attestation !== "none") {
    if (manager.implemented !== IManager3) throw tooOld("attestation");
    return manager.call(CreateWithAttestation, input, cid, TIMEOUTS_MS.work);
  }
  if (!pinPolicy) return manager.call(Create, input, cid, TIMEOUTS_MS.work);
  if (manager.implemented === IManager) throw tooOld("a PIN policy");
  return manager.call(CreateWithPinPolicy, input, cid, TIMEOUTS_MS.work);
}

async function perform(
  target: Target,
  callbacks: StatusCallbacks,
  cancelled: string,
  send: Send,
): Promise<RemoteResult> {
  const { machine, account } = target;
  const { signal } = callbacks;
  const link = new AbortController();
  let patience: NodeJS.Timeout | undefined;
  let stop = () => link.abort();
  const onAbort = () => stop();
  signal?.addEventListener("abort", onAbort);
  try {
    const reach = { account, signal: signal?.aborted ? signal : link.signal };
    const manager = await RemoteObject.activate(machine, CLSID_REMOTE_MANAGER, NEWEST_FIRST, reach).catch((error) =>
      Promise.reject(signal?.aborted ? new RemoteCardError(cancelled, "cancelled") : notServed(machine, error)),
    );
    const cid = randomUUID();
    const callback = await offerCallback(manager.connection.ends, account, cid, callbacks);
    // From here on the target must say what became of the request, so an abort leaves the connection open.
    stop = () => {
      if (!callback.heard) manager.connection.cancel();
      patience = setTimeout(() => link.abort(), TIMEOUTS_MS.abort);
    };
    try {
      if (signal?.aborted) throw new RemoteCardError(cancelled, "cancelled");
      const reply = await send(manager, callback.pointer, cid)
        .catch((error) => {
          const neverRan = error instanceof RpcFault && CALLBACK_FAULTS.includes(error.status) && !callback.heard;
          return neverRan && callback.pointer && !signal?.aborted ? send(manager, null, cid) : Promise.reject(error);
        })
        .catch((error) =>
          Promise.reject(
            error instanceof RpcFault || error instanceof RemoteCardError
              ? notServed(machine, error)
              : noAnswer(machine),
          ),
        );
      if (reply.result !== 0 && signal?.aborted) throw new RemoteCardError(cancelled, "cancelled", reply.result);
      if (reply.result !== 0) throw targetFailed(machine, reply.result, errorInfoOf(reply.ORPCthat), callback.error);
      return {
        instanceId: printable(reply.ppszInstanceId ?? ""),
        needsReboot: !!reply.pfNeedReboot,
        interface: manager.implemented.name,
        calledBack: callback.heard,
      };
    } finally {
      stop = () => {};
      await Promise.all([manager.release(cid), callback.close()]);
    }
  } finally {
    clearTimeout(patience);
    signal?.removeEventListener("abort", onAbort);
  }
}

function noAnswer(machine: Address): RemoteCardError {
  const words = `${formatAddress(machine)} did not answer the request, so it may or may not be done. List the cards there before you try again.`;
  return new RemoteCardError(words, "unknown");
}
