import { create } from "zustand";

export const VIEW_IDS = [
  "overview",
  "readers",
  "connections",
  "traffic",
  "cards",
  "atr",
  "policy",
  "diagnose",
] as const;

export type ViewId = (typeof VIEW_IDS)[number];

export const useView = create<ViewId>(() => VIEW_IDS.find((id) => `#${id}` === location.hash) ?? "overview");

export function showView(id: ViewId): void {
  useView.setState(id, true);
  // So that a reload comes back here.
  history.replaceState(null, "", `#${id}`);
}
