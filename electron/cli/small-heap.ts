// Under steady traffic V8 lets garbage grow to some 60 MB, although next to nothing is alive. A command that runs for
// months should rather collect it more often. This is imported first, since loading the rest would grow the heap for good.
import { setFlagsFromString } from "node:v8";
import { MODES } from "./headless-modes";

const HEADLESS = [...MODES, "service"];
/** A later V8 may lack these flags, and would say so on standard error. */
const LAST_KNOWN_V8 = 12;

if (HEADLESS.includes(process.argv[2] ?? "") && Number.parseInt(process.versions.v8, 10) <= LAST_KNOWN_V8) {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=50");
}
