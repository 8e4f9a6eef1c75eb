export interface SelfTestStep {
  name: string;
  outcome: "passed" | "failed" | "skipped";
  /** What was seen, or why the step failed or was skipped. */
  detail: string;
}
