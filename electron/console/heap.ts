// V8 lets garbage grow to some four times what is alive before it collects it.
import { setFlagsFromString } from "node:v8";

/** A later V8 may lack these flags, and would say so on standard error. */
const LAST_KNOWN_V8 = 14;

function setFlag(flag: string): void {
  if (Number.parseInt(process.versions.v8, 10) <= LAST_KNOWN_V8) setFlagsFromString(flag);
}

/** Has the whole process collect once its heap has grown by half. */
export const limitGarbage = (): void => setFlag("--heap-growing-percent=50");

/** Keeps the space for new objects at the size that it has now. */
export const limitNewSpace = (): void => setFlag("--semi-space-growth-factor=1");
