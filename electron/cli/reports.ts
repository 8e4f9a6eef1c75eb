// What the commands that keep running say as they go.
import type { Engine } from "../console/engine";
import { askAtTerminal } from "./key-use-prompt";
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

/** Says why `who` may see fewer readers than the user expects, now and from now on. */
export function reportReaders({ manager, redirector }: Engine, who: string): void {
  const { enabled, disabledReaders } = redirector.switches;
  if (!enabled) warn(`Redirection is switched off, so ${who} will see no reader. Switch it on in the console.`);
  for (const name of disabledReaders) warn(`${name} is switched off, so ${who} will not see it.`);
  const { problem } = manager.snapshot().service;
  if (problem) warn(problem);
  manager.news.on(warn);
}

/** Tells of each refusal, and takes the policy's questions if there is a terminal. */
export function attendPolicy({ policy }: Engine): void {
  policy.refused.on(warn);
  if (process.stdin.isTTY) askAtTerminal(policy.questions);
  else if (policy.book.options.askBeforeKeyUse) {
    warn("The policy asks before each use of a key, and there is no terminal to ask at, so each will be denied.");
  }
}
