import { useEffect, useState } from "react";
import { age, clock } from "./format";

/** The time since `since`, ticking. */
export function Age({ since }: { since: number }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return <span title={`Since ${clock(since)}`}>{age(now - since)}</span>;
}
