// Creating and destroying cards on another machine: the client side of [MS-TPMVSC].
import type { Attestation, PinPolicy } from "../../../shared/cards/card";
import { encodePinPolicy } from "../../../shared/cards/pin-policy";
import { ADMIN_ALGORITHM_ID, ATTESTATION_TYPES, type StatusCallbacks } from "../../../shared/cards/tpmvsc";
import { type Address, formatAddress, parseAddress } from "../../net/address";
import { RESOLVER_PORT } from "../com/bindings";
import type { RemoteObject } from "../com/remote-object";
import { TIMEOUTS_MS } from "../limits";
import { perform, type RemoteResult, type Reply, type Send, type Target } from "./exchange";
import { RemoteCardError } from "./failures";
import { Create, CreateWithAttestation, CreateWithPinPolicy, Destroy, IManager, IManager3 } from "./interfaces";

export type { RemoteResult, Target };

const NOTHING_LEFT = "Creating the card was cancelled, and nothing is left of it.";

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

/** Also as Windows writes one: `\\pc17`. */
export const parseMachine = (text: string): Address => parseAddress(text.replace(/^\s*\\\\/, ""), RESOLVER_PORT);

/** Rejects with a RemoteCardError. After an abort through `callbacks.signal`, no card is left. */
export async function createRemotely(
  target: Target,
  request: RemoteRequest,
  callbacks: StatusCallbacks = {},
): Promise<RemoteResult> {
  const created = await perform(target, callbacks, NOTHING_LEFT, (manager, pStatusCallback, cid) =>
    sendCreate(target, request, manager, pStatusCallback, cid),
  );
  if (!callbacks.signal?.aborted) return created;
  // The card was made before the abort got there.
  await destroyRemotely(target, created.instanceId).catch(() => {
    const words = `The cancel came too late, and ${formatAddress(target.machine)} has the card ${created.instanceId}. Destroy it.`;
    throw new RemoteCardError(words, "unknown");
  });
  throw new RemoteCardError(NOTHING_LEFT, "cancelled");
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
