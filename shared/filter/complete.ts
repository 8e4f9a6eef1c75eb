import type { Span } from "../bytes";
import { FIELDS, LISTED_FIELDS, type ListedField } from "./fields";
import { quote, splitTerms } from "./terms";

const MAX_SUGGESTIONS = 50;
const DURATIONS = ["1ms", "10ms", "100ms", "1s", "10s"];

/** A value that is in the trace, and on how many calls. */
export interface KnownValue {
  value: string;
  calls: number;
}

export interface Suggestion {
  label: string;
  /** What a field is for, or how many calls have a value. */
  hint: string | number;
  /** The whole filter once it is accepted, and the caret's place in that. */
  text: string;
  caret: number;
}

const termAt = (text: string, caret: number) =>
  splitTerms(text).find(({ start, end }) => start < caret && caret <= end);

/** The field whose values `suggest` needs. */
export function fieldAt(text: string, caret: number): ListedField | null {
  const name = termAt(text, caret)?.name;
  return LISTED_FIELDS.find((field) => field === name) ?? null;
}

function replacing(text: string, { start, end }: Span, insert: string): Pick<Suggestion, "text" | "caret"> {
  return { text: text.slice(0, start) + insert + text.slice(end), caret: start + insert.length };
}

/** What may be typed at the caret. `known` are the values of `fieldAt` that place. */
export function suggest(text: string, caret: number, known: KnownValue[]): Suggestion[] {
  const term = termAt(text, caret);
  if (!term && /\S/.test(text.charAt(caret))) return [];
  const value = term
    ? term.values.find(({ start, end }) => start <= caret && caret <= end)
    : { start: caret, end: caret, text: "" };
  if (!value) return [];
  const typed = value.text.toLowerCase();

  if (!term?.name) {
    // A lone minus is about to negate a field.
    const [span, prefix] = /^[-!]$/.test(typed) ? [{ start: caret, end: caret }, ""] : [value, typed];
    return Object.entries(FIELDS)
      .filter(([name]) => name.startsWith(prefix))
      .map(([name, { about, operators }]) => {
        const label = name + operators[0];
        return { label, hint: about, ...replacing(text, span, label) };
      });
  }

  const taken = term.values.map((other) => other.text.toLowerCase());
  const offered =
    term.name === "duration"
      ? DURATIONS.map((label) => ({ label, hint: "" }))
      : known.map(({ value: label, calls }) => ({ label, hint: calls }));
  const begins = ({ label }: { label: string }) => Number(label.toLowerCase().startsWith(typed));
  return offered
    .filter(({ label }) => label.toLowerCase().includes(typed) && !taken.includes(label.toLowerCase()))
    .sort((a, b) => begins(b) - begins(a))
    .slice(0, MAX_SUGGESTIONS)
    .map((one) => ({ ...one, ...replacing(text, value, quote(one.label) + (value.end === text.length ? " " : "")) }));
}
