import { age, clock } from "./format";
import { useNow } from "./use-now";

/** The time since `since`, ticking. */
export function Age({ since }: { since: number }) {
  return <span title={`Since ${clock(since)}`}>{age(useNow() - since)}</span>;
}
