import { create } from "zustand";
import { NO_FILTER, type TrafficFilter } from "../../shared/bridge/traffic";
import type { ConnectionRecord } from "../../shared/trace/record";
import { ask, showFailure } from "../bridge/engine";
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
}

export const useTraffic = create<Traffic>(() => ({
  filter: NO_FILTER,
  selected: null,
  following: true,
  reveal: null,
  split: 0.42,
}));

export function setFilter(change: Partial<TrafficFilter>): void {
  useTraffic.setState(({ filter }) => ({ filter: { ...filter, ...change }, following: true, reveal: null }));
}

export function showTraffic(only: Partial<TrafficFilter>): void {
  setFilter({ ...NO_FILTER, ...only });
  selectCall(null);
  showView("traffic");
}

export function selectCall(selected: number | null): void {
  useTraffic.setState(selected === null ? { selected } : { selected, following: false });
}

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
};

export function connectionLabel({ id, kind, label }: ConnectionRecord): string {
  if (kind === "selftest") return `Self-test #${id}`;
  return `${label} #${id}${KIND_TAGS[kind] ? `, ${KIND_TAGS[kind].toLowerCase()}` : ""}`;
}
