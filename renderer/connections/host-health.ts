import type { HostState } from "../../shared/bridge/hosts";
import { type ConnectionSnapshot, STAGES, type Stage } from "../../shared/connection";
import type { Health } from "../ui/health";

const STAGE_HEALTH: Record<Stage, Health> = {
  negotiating: { tone: "pending", label: "Reaching the host" },
  "awaiting-trust": { tone: "pending", label: "Waiting for your approval" },
  connecting: { tone: "pending", label: "Connecting" },
  desktop: { tone: "pending", label: "Waiting for logon" },
  announced: { tone: "pending", label: "Offering the cards" },
  redirecting: { tone: "ok", label: "Connected" },
};

export function liveConnection({ relay }: HostState): ConnectionSnapshot | null {
  return relay?.connection && !relay.connection.ended ? relay.connection : null;
}

export function hasReached(connection: ConnectionSnapshot, stage: Stage): boolean {
  return STAGES.indexOf(connection.stage) >= STAGES.indexOf(stage);
}

/** Cause and remedy, when something stands between this host and the cards. */
export function hostProblem(host: HostState): string | null {
  const live = liveConnection(host);
  if (live) return live.problem;
  const ended = host.relay?.connection?.ended;
  return host.launchProblem ?? (ended?.failed ? ended.reason : null);
}

export function hostHealth(host: HostState): Health {
  const live = liveConnection(host);
  if (live) return live.problem ? { tone: "error", label: "Cards cannot flow" } : STAGE_HEALTH[live.stage];
  if (hostProblem(host)) return { tone: "error", label: host.launchProblem ? "Client failed" : "Connection failed" };
  return host.relay ? { tone: "pending", label: "Waiting for a client" } : { tone: "idle", label: "Not connected" };
}

/** The one host to show where there is room for one: the newest live connection, or else a relay that is waiting. */
export function foremostHost(hosts: HostState[]): HostState | undefined {
  const startedAt = (host: HostState) => host.relay?.connection?.startedAt ?? 0;
  const active = hosts.filter((host) => host.relay).sort((a, b) => startedAt(b) - startedAt(a));
  return active.find(liveConnection) ?? active[0];
}

const STEPS: [label: string, isDone: (connection: ConnectionSnapshot) => boolean][] = [
  ["Client", () => true],
  ["Host", (connection) => connection.certificate !== null],
  ["Certificate", (connection) => hasReached(connection, "connecting")],
  ["Desktop", (connection) => hasReached(connection, "desktop")],
  ["Channel", (connection) => hasReached(connection, "announced")],
  ["Cards", (connection) => hasReached(connection, "redirecting")],
];

export function progressOf(host: HostState): Health[] {
  const problem = hostProblem(host);
  const connection = liveConnection(host) ?? (problem && !host.launchProblem ? host.relay?.connection : null);
  const current = STEPS.findIndex(([, isDone]) => !connection || !isDone(connection));
  const blocked = current < 0 && problem ? STEPS.length - 1 : current;
  return STEPS.map(([label], index) => {
    if (blocked < 0 || index < blocked) return { tone: "ok", label };
    return { tone: index > blocked ? "idle" : problem ? "error" : "pending", label };
  });
}
