import { hostTitle } from "../../shared/bridge/hosts";
import { hostProblem, isRunning, liveConnection } from "../../shared/bridge/hosts-activity";
import type { ConsoleState } from "../../shared/bridge/state";
import { questionsIn } from "./alerts";

export interface TrayStatus {
  /** Each has an icon of its own shape in assets/tray. */
  look: "idle" | "connected" | "attention" | "off";
  words: string;
}

export function trayStatus(state: ConsoleState): TrayStatus {
  const { hosts, switches } = state;
  const [question] = questionsIn(state);
  if (question) return { look: "attention", words: question.title };
  if (!switches.enabled) return { look: "off", words: "Redirection is off" };
  const failed = hosts.find((host) => hostProblem(host) || host.lending?.retryAt);
  const [first, ...more] = hosts.filter(liveConnection);
  // An old failure does not hide that the cards are lent to another host.
  if (failed && (!first || liveConnection(failed))) {
    return { look: "attention", words: `Cards do not reach ${hostTitle(failed)}` };
  }
  if (first) {
    return { look: "connected", words: `Connected to ${more.length ? `${more.length + 1} hosts` : hostTitle(first)}` };
  }
  if (state.hostCheck?.attempt.ended === null) return { look: "connected", words: "Checking a host" };
  if (state.workstationCheck?.invitation) return { look: "idle", words: "Checking a workstation" };
  return { look: "idle", words: hosts.some(isRunning) ? "Waiting for an RDP client" : "Not connected" };
}

/** Whether quitting would end a connection, or stop listening for one. */
export function isInUse({ hosts, hostCheck, workstationCheck, agent }: ConsoleState): boolean {
  return (
    hosts.some(isRunning) || hostCheck?.attempt.ended === null || Boolean(workstationCheck?.invitation || agent.address)
  );
}
