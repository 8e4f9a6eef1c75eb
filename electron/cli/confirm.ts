import { createInterface } from "node:readline";
import { escapeControls } from "./output";

/** Asks at the terminal. Anything but yes is no. */
export function confirm(question: string): Promise<boolean> {
  // The terminal keeps its own line editing, so that Ctrl+C is still a SIGINT.
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  return new Promise((resolve) => {
    lines.once("close", () => resolve(false));
    lines.question(`${escapeControls(question)} [y/N] `, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}
