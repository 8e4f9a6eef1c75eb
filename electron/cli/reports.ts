// What the commands that keep running say as they go.
import type { Engine } from "../console/engine";
import { warn } from "./output";

/** Gives `tell` each line that differs from the one before it, or has another `key`. */
export function onChange(tell: (line: string) => unknown): (line: string | null | undefined, key?: unknown) => void {
  let last: string | undefined;
  return (line, key) => {
    const current = `${key} ${line}`;
    if (line && current !== last) tell(line);
    last = current;
  };
}

/** Says why `who` may see fewer readers than the user expects. */
export function reportReaders({ manager, redirector }: Engine, who: string): void {
  const { enabled, disabledReaders } = redirector.switches;
  if (!enabled) warn(`Redirection is switched off, so ${who} will see no reader. Switch it on in the console.`);
  for (const name of disabledReaders) warn(`${name} is switched off, so ${who} will not see it.`);
  const { problem } = manager.snapshot().service;
  if (problem) warn(problem);
}
