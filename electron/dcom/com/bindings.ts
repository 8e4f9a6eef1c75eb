// Where a resolver or an exporter is, and how to log on to it: [MS-DCOM] 2.2.19.
import { decodeTerminated, encodeTerminated, WireReader, WireWriter } from "../../../shared/wire";
import { AUTH_TYPE } from "../rpc/pdu";
import type { DualStringArray } from "./structures";

export const RESOLVER_PORT = 135;
/** ncacn_ip_tcp */
export const TOWER_TCP = 7;

/** The ones that we have, best first. */
const PROVIDERS: number[] = [AUTH_TYPE.SPNEGO, AUTH_TYPE.NTLM];

export interface Bindings {
  /** Of the first TCP binding. Its host is never read, since we talk only to the machine that we already talk to. */
  port: number;
  /** The first security provider that we have too, and its principal name. */
  security: { type: number; service: string } | null;
}

/** With no `port`, a client takes the resolver's. */
export function encodeBindings(hosts: string[], port: number | null): DualStringArray {
  const strings = new WireWriter();
  for (const host of hosts)
    strings.u16(TOWER_TCP).bytes(encodeTerminated(port === null ? host : `${host}[${port}]`, 2));
  const wSecurityOffset = strings.u16(0).finish().length / 2;
  for (const provider of PROVIDERS) strings.u16(provider).u16(0xffff).u16(0);
  const tail = strings.u16(0).finish();
  return { wNumEntries: tail.length / 2, wSecurityOffset, tail };
}

function readEntries(bytes: Uint8Array, reserved: number): { id: number; text: string }[] {
  const reader = new WireReader(bytes, "a DUALSTRINGARRAY");
  const entries = [];
  for (let id = reader.remaining && reader.u16(); id !== 0; id = reader.u16()) {
    const text = decodeTerminated(bytes.subarray(reader.skip(reserved).offset), 2);
    reader.skip(2 * (text.length + 1));
    entries.push({ id, text });
  }
  return entries;
}

export function decodeBindings({ wSecurityOffset, tail }: DualStringArray): Bindings {
  const tcp = readEntries(tail.subarray(0, 2 * wSecurityOffset), 0).find(({ id }) => id === TOWER_TCP);
  const port = Number(/\[(\d{1,5})\]$/.exec(tcp?.text ?? "")?.[1] ?? RESOLVER_PORT);
  const provider = readEntries(tail.subarray(2 * wSecurityOffset), 2).find(({ id }) => PROVIDERS.includes(id));
  return {
    port: port > 0 && port <= 0xffff ? port : RESOLVER_PORT,
    security: provider ? { type: provider.id, service: provider.text } : null,
  };
}
