import type { Diagnosis } from "../finding";

export interface TimelineRow {
  /** Null for an event, and for a run of calls that is left out. */
  id: number | null;
  /** Since the first call, such as `1.204 s`. Empty with no clock. */
  at: string;
  what: string;
  detail: string;
  result: string;
  /** A finding cites it. */
  cited: boolean;
}

/** All that a report says. The page and its preview are both made from this. */
export interface ReportContent {
  diagnosis: Diagnosis;
  environment: [name: string, value: string][];
  timeline: TimelineRow[];
  removed: string[];
  stays: string[];
}

export const VERDICT_TITLES: Record<Diagnosis["verdict"], string> = {
  problem: "A problem was found",
  healthy: "Healthy",
  "cannot-tell": "No verdict",
};
