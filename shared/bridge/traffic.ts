import type { ConnectionRecord } from "../trace/record";
import type { CallRow } from "../trace/view";

export const MAX_WINDOW_ROWS = 400;
export const MAX_FILTER_LENGTH = 200;

export interface TrafficFilter {
  /** Words that must all occur in the row, in any case. */
  text: string;
  errorsOnly: boolean;
  connection: number | null;
}

export const NO_FILTER: TrafficFilter = { text: "", errorsOnly: false, connection: null };

export function isFiltering(filter: TrafficFilter): boolean {
  return filter.text.trim() !== "" || filter.errorsOnly || filter.connection !== null;
}

/**
 * Part of the list of calls that match a filter. The matches are at positions `first` to `first + total - 1`; a call
 * keeps its position while older ones are dropped.
 */
export interface TrafficWindow {
  first: number;
  total: number;
  /** The position of `rows[0]`. */
  start: number;
  rows: CallRow[];
  /** How much of the trace has been searched, up to 1. Asking again searches further. */
  searched: number;
}

export interface TraceSummary {
  /** Changes whenever a call or a return is recorded. */
  revision: number;
  calls: number;
  evicted: number;
  connections: ConnectionRecord[];
}
