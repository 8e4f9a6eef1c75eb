import { create } from "zustand";
import type { SavedHost } from "../../shared/bridge/hosts";
import { showView } from "../shell/navigation";

interface Connections {
  selected: string | null;
  /** What the host dialog is open for. */
  editing: SavedHost | "new" | null;
}

export const useConnections = create<Connections>(() => ({ selected: null, editing: null }));

export function editHost(editing: Connections["editing"]): void {
  useConnections.setState({ editing });
}

export function showHost(id: string): void {
  useConnections.setState({ selected: id });
  showView("connections");
}
