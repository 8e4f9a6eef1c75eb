// The target as a listener: resolver, activator and manager on one port.

import { hex32 } from "../../../shared/bytes";
import type { AuditEvent } from "../../../shared/policy/audit";
import { type Account, type AccountName, formatAccountName } from "../../auth/account";
import { type Address, parseAddress } from "../../net/address";
import { printable } from "../../net/printable";
import { RESOLVER_PORT } from "../com/bindings";
import { Exporter } from "../com/exporter";
import { RemoteCreateInstance } from "../com/interfaces";
import { activatorService, resolverService } from "../com/resolver";
import { RpcServer } from "../rpc/server";
import type { Call } from "../rpc/service";
import { CLSID_MANAGER, CLSID_REMOTE_MANAGER } from "./interfaces";
import { type CardStore, managerServices, type Served } from "./target";

export type AgentEvent = Extract<AuditEvent, { event: "agent-request" | "agent-refusal" }>;

export interface AgentOptions {
  listen: Address;
  /** The admins. Nobody else gets in. */
  accounts: readonly Account[];
  store: CardStore;
  onEvent(event: AgentEvent): void;
}

export interface Agent {
  address: Address;
  /** Rolls back what is under way. */
  close(): Promise<void>;
}

const ELSEWHERE = "listen on another port, such as 1135, and name the machine as HOST:1135 when you manage it";

function portCauses(port: number, platform: string): Record<string, string> {
  if (port !== RESOLVER_PORT) return {};
  if (platform === "win32") {
    const owned = `Windows' own RPC service has that port. Use Windows' virtual smart card service there, or ${ELSEWHERE}`;
    return { EADDRINUSE: owned, EACCES: owned };
  }
  const grant = platform === "linux" ? "Run as root or with the capability CAP_NET_BIND_SERVICE" : "Run as root";
  return {
    EADDRINUSE: `another program, such as Samba, has that port. Stop it, or ${ELSEWHERE}`,
    EACCES: `that port needs root. ${grant}, or ${ELSEWHERE}`,
  };
}

/** `ADDRESS` or `ADDRESS:PORT`, where 0 asks for any free port. */
export function parseAgentAddress(text: string): Address {
  return /^(\[.*\]|[^:]*):0$/.test(text.trim()) ? parseAddress(text) : parseAddress(text, RESOLVER_PORT);
}

const nameOf = (account: AccountName | null) => (account?.user ? printable(formatAccountName(account)) : null);

export async function startAgent({ listen, accounts, store, onEvent }: AgentOptions): Promise<Agent> {
  const onServed = ({ call, method, name, instanceId, result, problem }: Served) =>
    onEvent({
      event: "agent-request",
      host: call.peer,
      account: nameOf(call.account),
      method,
      card: name && printable(name),
      instanceId: instanceId && printable(instanceId),
      result: hex32(result),
      problem,
    });
  const onActivation = (call: Call, result: number) =>
    onServed({ call, method: RemoteCreateInstance.name, name: null, instanceId: null, result, problem: null });

  const exporter = new Exporter(managerServices(store, onServed));
  const activator = activatorService(exporter, [CLSID_MANAGER, CLSID_REMOTE_MANAGER], onActivation);
  const server = new RpcServer({
    services: [resolverService(exporter), activator, ...exporter.services],
    accounts,
    onRefusal: ({ peer, account, cause }) =>
      onEvent({ event: "agent-refusal", host: peer, account: nameOf(account), reason: cause }),
  });
  const address = await server.listen(listen, portCauses(listen.port, process.platform));
  return { address, close: () => server.close() };
}
