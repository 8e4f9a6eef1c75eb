import { setFlagsFromString } from "node:v8";

/** A later V8 may lack these flags, and would say so on standard error. */
const LAST_KNOWN_V8 = 12;

/**
 * Under steady traffic V8 lets garbage grow to some 60 MB, although next to nothing is alive. A command that runs for
 * months should rather collect it more often.
 */
export function keepHeapSmall(): void {
  if (Number.parseInt(process.versions.v8, 10) > LAST_KNOWN_V8) return;
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=20");
}
