// What a host's state means, for the page and the tray alike.
import type { AttemptSnapshot, HostStepId } from "../checks";
import type { ConnectionSnapshot, Stage } from "../connection";
import type { DirectSnapshot, HostActivity, HostState } from "./hosts";

/** A saved host, or the subject of a check, which lends the cards in the same way. */
export type Destination = Pick<HostState, "name" | "address" | "mode"> & HostActivity;

/** What every way of connecting can tell of a connection that is up. */
export type LiveConnection = Pick<ConnectionSnapshot, "id" | "sessionId" | "startedAt" | "stage" | "problem">;

export const WANTS_ACCOUNT =
  "The host wants an account before it goes on, for NLA or for its logon screen. Give Cardbridge a user name and password.";

const DIRECT_STAGES: Record<DirectSnapshot["stage"], Stage> = {
  certificate: "negotiating",
  started: "desktop",
  used: "redirecting",
};

function stageOf({ active, steps }: AttemptSnapshot): Stage {
  const passed = (id: HostStepId) => steps.some((step) => step.id === id && step.outcome === "passed");
  if (passed("device")) return "redirecting";
  if (active) return passed("logon") ? "announced" : "desktop";
  return passed("security") ? "connecting" : "negotiating";
}

export const isRunning = ({ relay, lending, direct }: Destination) => Boolean(relay ?? lending ?? direct);

export function liveConnection({ relay, lending, direct, question }: Destination): LiveConnection | null {
  if (direct) return { ...direct, stage: question ? "awaiting-trust" : DIRECT_STAGES[direct.stage], problem: null };
  if (lending && !lending.ended) {
    const problem = lending.steps.find(({ outcome }) => outcome === "failed")?.detail ?? null;
    return { ...lending, stage: question ? "awaiting-trust" : stageOf(lending), problem };
  }
  return relay?.connection && !relay.connection.ended ? relay.connection : null;
}

/** Cause and remedy, when something stands between this host and the cards. */
export function hostProblem(host: Destination): string | null {
  const live = liveConnection(host);
  if (live) return live.problem;
  if (host.wanted === "account") return WANTS_ACCOUNT;
  const ended = host.relay?.connection?.ended ?? host.lending?.ended ?? host.ended;
  return host.launchProblem ?? (ended?.failed ? ended.reason : null);
}
