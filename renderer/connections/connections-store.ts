import { create } from "zustand";
import type { SavedHost } from "../../shared/bridge/hosts";
import { showView } from "../shell/navigation";

export type CheckId = "host" | "workstation";

interface Connections {
  selected: string | null;
  /** Shown in place of the selected host. */
  check: CheckId | null;
  /** What the host dialog is open for. */
  editing: SavedHost | "new" | null;
}

export const useConnections = create<Connections>(() => ({ selected: null, check: null, editing: null }));

export function editHost(editing: Connections["editing"]): void {
  useConnections.setState({ editing });
}

export function showHost(id: string): void {
  useConnections.setState({ selected: id, check: null });
  showView("connections");
}

export function showCheck(check: CheckId): void {
  useConnections.setState({ check });
  showView("connections");
}
