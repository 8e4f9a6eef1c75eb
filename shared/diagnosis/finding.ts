/** From the card to the domain. */
export const LAYERS = ["service", "reader", "card", "client", "channel", "host", "certificate"] as const;

export type Layer = (typeof LAYERS)[number];

export type Severity = "error" | "warning" | "info";

export interface Finding {
  rule: string;
  layer: Layer;
  severity: Severity;
  /** One plain sentence. */
  sentence: string;
  /** For the system and client in question. Commands are in backticks. */
  fix: string;
  connection: number | null;
  /** Ids of the calls that prove it: the first few and the last, in order. It may be empty. */
  calls: number[];
  /** How often it happened. */
  count: number;
  /** The rule of an earlier finding that explains this one. */
  causedBy: string | null;
}

export interface Diagnosis {
  verdict: "problem" | "healthy" | "cannot-tell";
  /** The verdict in one sentence. */
  sentence: string;
  /** The root cause first. */
  findings: Finding[];
  /** What the evidence cannot show, each with how to get a better log. */
  gaps: { sentence: string; advice: string }[];
}
