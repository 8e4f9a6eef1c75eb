import type { HostCheckState, WorkstationCheckState } from "../../shared/bridge/checks";
import { type AttemptSnapshot, HOST_STEPS, isChecked } from "../../shared/checks";
import { ReaderState } from "../../shared/pcsc/constants";
import { useEngine } from "../bridge/engine";
import type { CheckId } from "../connections/connections-store";
import { count } from "../ui/format";
import type { Health } from "../ui/health";

export const isChecking = ({ steps, ended }: AttemptSnapshot) => !ended && !isChecked(steps);

export function hostCheckHealth(check: HostCheckState | null): Health {
  if (!check) return { tone: "idle", label: "Not run" };
  const open = check.attempt.steps.find(({ outcome }) => outcome !== "passed");
  if (!open) return { tone: "ok", label: "Passed" };
  if (open.outcome === "failed") return { tone: "error", label: `Failed: ${HOST_STEPS[open.id]}` };
  if (open.outcome === "unproven") return { tone: "notice", label: "No call came" };
  return check.attempt.ended ? { tone: "idle", label: "Stopped" } : { tone: "pending", label: "Checking" };
}

export function workstationHealth(check: WorkstationCheckState | null): Health {
  if (!check) return { tone: "idle", label: "Not run" };
  if (!check.invitation) return { tone: "idle", label: "Stopped" };
  const { workstation } = check;
  if (!workstation || workstation.ended) return { tone: "pending", label: "Waiting for a workstation" };
  if (workstation.problem) return { tone: "error", label: "Cards cannot flow" };
  if (workstation.stage !== "redirecting") return { tone: "pending", label: "Connecting" };
  const { readers } = workstation;
  const cards = readers.filter(({ state }) => state & ReaderState.PRESENT && !(state & ReaderState.MUTE)).length;
  return { tone: cards > 0 ? "ok" : "notice", label: `${count(readers.length, "reader")}, ${count(cards, "card")}` };
}

/** `live`: it has a connection or a listener open. */
export function useChecks(): { id: CheckId; name: string; health: Health; live: boolean }[] {
  const host = useEngine(({ hostCheck }) => hostCheck);
  const workstation = useEngine(({ workstationCheck }) => workstationCheck);
  return [
    { id: "host", name: "Check a host", health: hostCheckHealth(host), live: host?.attempt.ended === null },
    {
      id: "workstation",
      name: "Check a workstation",
      health: workstationHealth(workstation),
      live: Boolean(workstation?.invitation),
    },
  ];
}
