// `connect`, `host` and their checks as plain JSON, for the console and the command line.
import type { HostCertificate, Refusal, Wanted } from "./connection";

/** The steps of "Check a host", in order. */
export const HOST_STEPS = {
  reachable: "Reachable",
  security: "Security offered",
  certificate: "Certificate",
  logon: "Logon",
  channel: "Channel granted",
  device: "Device accepted",
  call: "First call",
} as const;

export type HostStepId = keyof typeof HOST_STEPS;

export interface HostStep {
  id: HostStepId;
  /** `waiting` steps come after the one that is running or has failed. `unproven`: nothing is wrong, and nothing came. */
  outcome: "waiting" | "running" | "passed" | "failed" | "unproven";
  /** What was seen, or the cause and the remedy. */
  detail: string;
}

/** Whether a check has its verdict: every step has passed, or the first that has not is settled. */
export function isChecked(steps: HostStep[]): boolean {
  const outcome = steps.find((step) => step.outcome !== "passed")?.outcome;
  return outcome !== "running" && outcome !== "waiting";
}

/** One connection of `connect` to a host. */
export interface AttemptSnapshot {
  /** The same number as in the trace. */
  id: number;
  /** Its session in the resource manager. */
  sessionId: number;
  startedAt: number;
  certificate: HostCertificate | null;
  /** The connection sequence is complete. */
  active: boolean;
  steps: HostStep[];
  /** `final`: connecting again would be wrong, as after a refused password or a logoff. */
  ended: { at: number; failed: boolean; final: boolean; reason: string; wanted?: Wanted } | null;
}

export interface RemoteReader {
  name: string;
  /** As GetStatusChange reports it. */
  state: number;
  /** Upper-case hex; empty with no card. */
  atr: string;
}

/** A client that has been let in to `host`. */
export interface WorkstationSnapshot {
  /** The same number as in the trace. */
  id: number;
  startedAt: number;
  address: string;
  name: string;
  build: number;
  dialect: "XP" | "Longhorn" | "Windows 8";
  security: "TLS" | "NLA";
  /** Null with no authentication. */
  user: string | null;
  /** `redirecting` once its smart-card device can be called. */
  stage: "connecting" | "desktop" | "redirecting";
  readers: RemoteReader[];
  /** Why no card can be reached, with the remedy. */
  problem: string | null;
  ended: { at: number; failed: boolean; reason: string } | null;
}

export interface HostSnapshot {
  /** ADDR:PORT */
  address: string;
  /** Of the certificate that clients are shown. */
  fingerprint: string;
  /** The live client, or else the last. */
  workstation: WorkstationSnapshot | null;
  /** The last connection that was turned away, such as for a wrong password. */
  refused: Refusal | null;
}

export interface ConformanceResult {
  /** An IOCTL's name, or a rule's. */
  name: string;
  kind: "ioctl" | "rule";
  /** `skipped`: it is not in the client's dialect, or needs a reader or card that is not there. */
  outcome: "pass" | "wrong" | "unanswered" | "skipped";
  /** Empty for a plain pass. */
  detail: string;
}
