import { createInterface } from "node:readline";
import type { KeyAnswer, KeyQuestion } from "../../shared/bridge/policy";
import { KEY_OPERATION_WORDS } from "../../shared/policy/card-commands";
import type { Questions } from "../redirection/policy/questions";
import { escapeControls } from "./output";

/** What was typed before the question was asked arrives at once, and is no answer to it. */
const TYPE_AHEAD_MS = 150;

function answerIn(line: string): KeyAnswer {
  const typed = line.trim().toLowerCase();
  return /^(o|once)$/.test(typed) ? "once" : /^(c|connection)$/.test(typed) ? "connection" : "deny";
}

/** Returns the function that takes the prompt down. */
function prompt({ id, host, reader, operation, key, expiresAt }: KeyQuestion, questions: Questions): () => void {
  // The terminal keeps its own line editing, so that Ctrl+C is still a SIGINT.
  const lines = createInterface({ input: process.stdin, terminal: false });
  let unanswered = false;
  const timer = setTimeout(() => {
    const seconds = Math.round((expiresAt - Date.now()) / 1000);
    const wish = `${host} wants to ${KEY_OPERATION_WORDS[operation]}${key ? ` (${key})` : ""} in ${reader}.`;
    process.stderr.write(
      `${escapeControls(wish)}\nAllow [o]nce, for this [c]onnection, or [D]eny within ${seconds} s? `,
    );
    unanswered = true;
    lines.once("line", (line) => {
      unanswered = false;
      questions.answer(id, answerIn(line));
    });
  }, TYPE_AHEAD_MS);
  lines.once("close", () => questions.answer(id, "deny"));
  return () => {
    clearTimeout(timer);
    if (unanswered) process.stderr.write("\n");
    lines.close();
  };
}

/** Puts the policy's questions to the terminal, one at a time. */
export function askAtTerminal(questions: Questions): void {
  questions.attend();
  let shown: { id: number; end(): void } | undefined;
  questions.changed.on(() => {
    const [first] = questions.pending;
    if (first?.id === shown?.id) return;
    shown?.end();
    shown = first && { id: first.id, end: prompt(first, questions) };
  });
}
