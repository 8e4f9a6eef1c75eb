// Our contexts and handles on the wire: four bytes, as Windows' own examples have them.
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { RedirContext, RedirHandle } from "../../shared/rdpesc/common";
import type { CardHandle, ContextId } from "../pcsc/service";

const ID_SIZE = 4;

function toBytes(id: number): Uint8Array {
  return Uint8Array.of(id, id >>> 8, id >>> 16, id >>> 24);
}

function toId(bytes: Uint8Array | null): number {
  if (bytes?.length !== ID_SIZE) throw new ScardError(SCARD.E_INVALID_HANDLE);
  return bytes.reduceRight((id, byte) => id * 256 + byte, 0);
}

export function wireContext(context: ContextId): RedirContext {
  return { cbContext: ID_SIZE, pbContext: toBytes(context) };
}

export function wireHandle(handle: CardHandle): RedirHandle {
  // xrdp reads Connect_Return at fixed offsets that assume an empty context. Windows accepts one too.
  return { Context: { cbContext: 0, pbContext: null }, cbHandle: ID_SIZE, pbHandle: toBytes(handle) };
}

export function contextOf(call: { Context: RedirContext }): ContextId {
  return toId(call.Context.pbContext);
}

/** The handle alone decides, since a host may send back the empty context that it was given. */
export function handleOf(call: { hCard: RedirHandle }): CardHandle {
  return toId(call.hCard.pbHandle);
}
