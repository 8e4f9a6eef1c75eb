import type { AgentState, MachineState } from "../../../shared/bridge/remote";
import type { Health } from "../../ui/health";

export function agentHealth({ address, whyOff }: AgentState): Health {
  if (address) return { tone: "ok", label: `Listening on ${address}` };
  return whyOff ? { tone: "notice", label: "Did not come back on" } : { tone: "idle", label: "Not listening" };
}

/** A machine is connected to only for a request, so there is no more to know of it. */
export function machineHealth({ work, user }: MachineState): Health {
  if (!work) return { tone: "idle", label: `Managed as ${user}` };
  if (work.cancelling) return { tone: "pending", label: "Cancelling" };
  return { tone: "pending", label: work.action === "create" ? "Creating a card" : "Destroying a card" };
}
