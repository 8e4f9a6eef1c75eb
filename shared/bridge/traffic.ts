import type { Span } from "../bytes";
import type { ConnectionRecord } from "../trace/record";
import type { CallRow } from "../trace/view";

export const MAX_WINDOW_ROWS = 400;
export const MAX_FILTER_LENGTH = 1000;
export const MAX_COPIED_ROWS = 10_000;
export const MAX_TIMELINE_COLUMNS = 500;

export const SOURCES = ["live", "file"] as const;

export type Source = (typeof SOURCES)[number];

export interface TrafficFilter {
  source: Source;
  /** In the language of shared/filter. */
  text: string;
  errorsOnly: boolean;
  connection: number | null;
  /** Repeats of a call share its row. */
  fold: boolean;
}

export const NO_FILTER: TrafficFilter = { source: "live", text: "", errorsOnly: false, connection: null, fold: false };

export function isFiltering(filter: TrafficFilter): boolean {
  return filter.text.trim() !== "" || filter.errorsOnly || filter.connection !== null;
}

export interface ListedRow extends CallRow {
  /** How many calls the row stands for. */
  repeats: number;
}

/**
 * Part of the list of calls that match a filter. The rows are at positions `first` to `first + total - 1`; a call
 * keeps its position while older ones are dropped.
 */
export interface TrafficWindow {
  first: number;
  total: number;
  /** More than `total` when repeats are folded. */
  matched: number;
  /** The position of `rows[0]`. */
  start: number;
  rows: ListedRow[];
  /** How much of the trace has been searched, up to 1. Asking again searches further. */
  searched: number;
}

/** Times are in milliseconds, and null when no such call was timed. */
export interface Latency {
  call: string;
  count: number;
  errors: number;
  median: number | null;
  p99: number | null;
  max: number | null;
  /** The id of the call that took `max`. */
  slowest: number | null;
}

export type MarkKind = "transaction" | "wait" | "call" | "error";

/** It covers the columns from `start` up to `end`, and stands for the call `id` and any others that begin there. */
export type Mark = [start: number, end: number, id: number];

export interface Lane {
  connection: number;
  context: string | null;
  marks: Record<MarkKind, Mark[]>;
  counts: Record<MarkKind, number>;
}

/** Spans are in milliseconds since 1970. */
export interface Timeline {
  /** Of all the calls that match. */
  whole: Span;
  shown: Span;
  columns: number;
  lanes: Lane[];
  /** Less recently used than those in `lanes`, and left out. */
  moreLanes: number;
  /** `lane` is -1 when its lane is not shown. */
  selected: (Span & { id: number; lane: number }) | null;
}

export interface OpenedFile {
  /** Differs for each file that is opened. */
  serial: number;
  name: string;
  calls: number;
  connections: ConnectionRecord[];
  skippedLines: number;
  /** The first of the skipped lines. */
  skips: { line: number; cause: string }[];
  /** The first line with bytes that are neither UTF-8 nor UTF-16. */
  garbledLine: number | null;
}

export interface TraceSummary {
  /** Changes whenever a call or a return is recorded. */
  revision: number;
  calls: number;
  evicted: number;
  connections: ConnectionRecord[];
  /** How many calls the paused list holds, and how many have come since. */
  paused: { calls: number; since: number } | null;
  file: OpenedFile | null;
}
