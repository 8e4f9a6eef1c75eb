import type { Span } from "../bytes";
import { Protocol } from "../pcsc/constants";
import type { CallOf, Operation, ReturnOf } from "../rdpesc/ioctls";
import type { Packet } from "../rdpesc/packets";
import type { TracedPacket } from "./record";
import { isPublicControlOutput, type ResponseKind, secretOfCommand, secretOfResponse } from "./secrets";

const MASK = 0x2a;
/** Of a packet that cannot be decoded, the trace keeps no more than this. */
export const MAX_UNDECODED_BYTES = 4096;

/** The operations whose packets may hold a secret. An unknown IOCTL may too. */
const SENSITIVE = new Set<Operation | undefined>(["Transmit", "Control", "SetAttrib", undefined]);

/** What must be remembered of a call to mask its return. */
export interface ReturnRule {
  response: ResponseKind;
  controlCode: number;
}

export const SECRET_RETURN: ReturnRule = { response: "secret", controlCode: 0 };

/** `part` of `field`, which is a view of `packet`. */
function within(packet: Uint8Array, field: Uint8Array | null, part?: Span | null): Span[] {
  if (!field || field.length === 0 || part === null) return [];
  const base = field.byteOffset - packet.byteOffset;
  return [{ start: base + (part?.start ?? 0), end: base + (part?.end ?? field.length) }];
}

function masked(packet: Uint8Array, spans: Span[], error: string | null = null): TracedPacket {
  const bytes = new Uint8Array(packet);
  for (const { start, end } of spans) bytes.fill(MASK, start, end);
  return { bytes, masked: spans, error };
}

/** A peer's padding may be whatever its buffer held before. */
function leftovers(operation: Operation, packet: Uint8Array, end: number): Span[] {
  const dirty = SENSITIVE.has(operation) && packet.subarray(end).some((byte) => byte !== 0);
  return dirty ? [{ start: end, end: packet.length }] : [];
}

/** Where the secret lies cannot be told, so all of it is masked if it may hold one. */
export function maskUndecoded(operation: Operation | undefined, packet: Uint8Array, error: string): TracedPacket {
  const kept = packet.subarray(0, MAX_UNDECODED_BYTES);
  return masked(kept, SENSITIVE.has(operation) ? within(kept, kept) : [], error);
}

export function maskCall(
  operation: Operation,
  packet: Uint8Array,
  { value, end }: Packet<CallOf<Operation>>,
): { traced: TracedPacket; rule: ReturnRule } {
  let spans: Span[] = [];
  let rule = SECRET_RETURN;
  if ("pbSendBuffer" in value && value.pbSendBuffer) {
    if (value.ioSendPci.dwProtocol & Protocol.RAW) {
      spans = within(packet, value.pbSendBuffer);
    } else {
      const { secret, response } = secretOfCommand(value.pbSendBuffer);
      spans = within(packet, value.pbSendBuffer, secret);
      rule = { ...rule, response };
    }
  } else if ("pvInBuffer" in value) {
    spans = within(packet, value.pvInBuffer);
    rule = { ...rule, controlCode: value.dwControlCode };
  } else if ("pbAttr" in value) {
    spans = within(packet, value.pbAttr);
  }
  return { traced: masked(packet, [...spans, ...leftovers(operation, packet, end)]), rule };
}

/** Any response but a public one is masked, so the caller settles a continued one first. */
export function maskReturn(
  operation: Operation,
  packet: Uint8Array,
  { value, end }: Packet<ReturnOf<Operation>>,
  rule: ReturnRule,
): TracedPacket {
  let spans: Span[] = [];
  if ("pbRecvBuffer" in value && value.pbRecvBuffer && rule.response !== "public") {
    spans = within(packet, value.pbRecvBuffer, secretOfResponse(value.pbRecvBuffer));
  } else if (
    "pvOutBuffer" in value &&
    value.pvOutBuffer &&
    !isPublicControlOutput(rule.controlCode, value.pvOutBuffer)
  ) {
    spans = within(packet, value.pvOutBuffer);
  }
  return masked(packet, [...spans, ...leftovers(operation, packet, end)]);
}
