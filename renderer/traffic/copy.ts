import { create } from "zustand";
import { ask, showFailure } from "../bridge/engine";
import { count } from "../ui/format";
import { useTraffic } from "./traffic-store";

const SHOWN_MS = 4000;

/** What was copied a moment ago. */
export const useCopied = create<string>(() => "");

let timer: ReturnType<typeof setTimeout> | undefined;

/** One call, or with null the filtered list. */
export function copyCalls(id: number | null): void {
  ask("traffic.copy", { filter: useTraffic.getState().filter, id })
    .then(async ({ text, rows, leftOut }) => {
      await navigator.clipboard.writeText(text);
      const list = leftOut > 0 ? `the newest ${count(rows, "row")}; export for all` : count(rows, "row");
      useCopied.setState(`Copied ${id === null ? list : `call ${id}`}`, true);
      clearTimeout(timer);
      timer = setTimeout(() => useCopied.setState("", true), SHOWN_MS);
    })
    .catch(showFailure);
}
