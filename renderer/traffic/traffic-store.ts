import { create } from "zustand";
import { NO_FILTER, type Source, type TrafficFilter } from "../../shared/bridge/traffic";
import type { ConnectionRecord } from "../../shared/trace/record";
import { act, ask, showFailure, useBridge } from "../bridge/engine";
import { showView } from "../shell/navigation";

interface Traffic {
  filter: TrafficFilter;
  /** The id of the call in the detail pane. */
  selected: number | null;
  /** The list keeps to its newest row. */
  following: boolean;
  /** A position that the list has yet to scroll to. */
  reveal: number | null;
  /** The detail pane's share of the width. */
  split: number;
  /** What is shown above the list. */
  panel: "timeline" | "latency" | null;
}

export const useTraffic = create<Traffic>(() => ({
  filter: NO_FILTER,
  selected: null,
  following: true,
  reveal: null,
  split: 0.42,
  panel: "timeline",
}));

export function setFilter(change: Partial<TrafficFilter>): void {
  useTraffic.setState(({ filter }) => ({ filter: { ...filter, ...change }, following: true, reveal: null }));
}

export function clearFilter(): void {
  setFilter({ text: "", errorsOnly: false, connection: null });
}

/** Ids and connections mean something else in the other source. The typed filter stays, to compare the two. */
export function showSource(source: Source): void {
  setFilter({ source, connection: null });
  selectCall(null);
}

/** Goes to the live calls, or with `source: "file"` to the opened file's. */
export function showTraffic(only: Partial<TrafficFilter>): void {
  if (only.source !== "file" && useBridge.getState().state?.trace.paused) act("traffic.pause", { on: false });
  setFilter({ ...NO_FILTER, ...only });
  selectCall(null);
  showView("traffic");
}

/** Opens a call in the detail pane, and scrolls to its row or to where that would be. */
export function selectCall(selected: number | null): void {
  useTraffic.setState(selected === null ? { selected } : { selected, following: false });
  if (selected === null) return;
  ask("traffic.step", { filter: useTraffic.getState().filter, from: selected, by: 0 }).then((found) => {
    if (found && useTraffic.getState().selected === selected) useTraffic.setState({ reveal: found.position });
  }, showFailure);
}

export const focusList = () => document.querySelector<HTMLElement>(".call-grid")?.focus();

let steps = Promise.resolve();

/** Moves the selection, or with none selects the call `otherwise`. Steps queue, so a held key loses none. */
export function stepSelection(by: number, otherwise: number): void {
  steps = steps
    .then(async () => {
      const { filter, selected } = useTraffic.getState();
      const distance = selected === null && Math.abs(by) < FAR ? 0 : by;
      const found = await ask("traffic.step", { filter, from: selected ?? otherwise, by: distance });
      if (found) useTraffic.setState({ selected: found.id, reveal: found.position, following: false });
    })
    .catch(showFailure);
}

/** A step that reaches either end of the list. */
export const FAR = 1e9;

/** What sets a connection apart from an ordinary one through the relay. */
const KIND_TAGS: Record<ConnectionRecord["kind"], string | null> = {
  relay: null,
  observed: "Observed",
  connect: "No desktop",
  host: "Workstation",
  socket: "Direct",
  selftest: "Self-test",
  console: "APDU console",
};

export function connectionLabel({ id, kind, label }: ConnectionRecord): string {
  if (kind === "selftest") return `Self-test #${id}`;
  return `${label} #${id}${KIND_TAGS[kind] ? `, ${KIND_TAGS[kind].toLowerCase()}` : ""}`;
}

export const toggleFolding = () => setFilter({ fold: !useTraffic.getState().filter.fold });

export const togglePanel = (name: "timeline" | "latency") =>
  useTraffic.setState(({ panel }) => ({ panel: panel === name ? null : name }));
