import {
  type Destination,
  hostProblem,
  isRunning,
  type LiveConnection,
  liveConnection,
} from "../../shared/bridge/hosts-activity";
import { type ConnectionSnapshot, STAGES, type Stage } from "../../shared/connection";
import type { Health } from "../ui/health";

export * from "../../shared/bridge/hosts-activity";

const STAGE_HEALTH: Record<Stage, Health> = {
  negotiating: { tone: "pending", label: "Reaching the host" },
  "awaiting-trust": { tone: "pending", label: "Waiting for your approval" },
  connecting: { tone: "pending", label: "Connecting" },
  desktop: { tone: "pending", label: "Waiting for logon" },
  announced: { tone: "pending", label: "Offering the cards" },
  redirecting: { tone: "ok", label: "Connected" },
};

export function hasReached(connection: LiveConnection, stage: Stage): boolean {
  return STAGES.indexOf(connection.stage) >= STAGES.indexOf(stage);
}

function liveHealth({ mode }: Destination, { stage, problem }: LiveConnection): Health {
  if (problem) return { tone: "error", label: "Cards cannot flow" };
  // Of a direct connection we see only the client's process, and its calls.
  if (mode === "direct" && stage === "desktop") return { tone: "pending", label: "Client started" };
  if (stage === "redirecting" && mode === "observe") return { tone: "ok", label: "Observing" };
  if (stage === "redirecting" && mode === "lend") return { tone: "ok", label: "Lending the cards" };
  return STAGE_HEALTH[stage];
}

export function hostHealth(host: Destination): Health {
  const live = liveConnection(host);
  if (live) return liveHealth(host, live);
  if (host.lending?.retryAt) return { tone: "notice", label: "Reconnecting" };
  if (host.wanted) return { tone: "error", label: host.wanted === "account" ? "Needs an account" : "Logon refused" };
  if (hostProblem(host)) return { tone: "error", label: host.launchProblem ? "Client failed" : "Connection failed" };
  return host.relay ? { tone: "pending", label: "Waiting for a client" } : { tone: "idle", label: "Not connected" };
}

/** The one host to show where there is room for one: the newest that is live, or else waiting, or else has failed. */
export function foremostHost<T extends Destination>(hosts: T[]): T | undefined {
  const time = (host: T) => (host.relay?.connection ?? host.lending ?? host.direct)?.startedAt ?? host.ended?.at ?? 0;
  const newest = hosts.toSorted((a, b) => time(b) - time(a));
  return newest.find(liveConnection) ?? newest.find(isRunning) ?? newest.find(hostProblem);
}

const STEPS: [label: string, isDone: (connection: ConnectionSnapshot) => boolean][] = [
  ["Client", () => true],
  ["Host", (connection) => connection.certificate !== null],
  ["Certificate", (connection) => hasReached(connection, "connecting")],
  ["Desktop", (connection) => hasReached(connection, "desktop")],
  ["Channel", (connection) => hasReached(connection, "announced")],
  ["Cards", (connection) => hasReached(connection, "redirecting")],
];

/** The steps of a connection through the relay. */
export function progressOf(host: Destination): Health[] {
  const problem = hostProblem(host);
  const connection = liveConnection(host) || (problem && !host.launchProblem) ? host.relay?.connection : null;
  const current = STEPS.findIndex(([, isDone]) => !connection || !isDone(connection));
  const blocked = current < 0 && problem ? STEPS.length - 1 : current;
  return STEPS.map(([label], index) => {
    if (blocked < 0 || index < blocked) return { tone: "ok", label };
    return { tone: index > blocked ? "idle" : problem ? "error" : "pending", label };
  });
}
