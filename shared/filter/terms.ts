// Splits a filter into terms. Any text has a reading, so that completion works on what is half typed.
import type { Span } from "../bytes";
import type { Operator } from "./fields";

interface Value extends Span {
  text: string;
}

export interface Term extends Span {
  negated: boolean;
  /** In lower case, and not yet known to be a field. Null for a plain word. */
  name: string | null;
  operator: Operator;
  /** Alternatives. A plain word has one. */
  values: Value[];
  unclosedQuote: boolean;
}

/** A quote runs to the next one that is not doubled. */
const TERM = /(?:"[^"]*"?|[^\s"])+/g;
const HEAD = /^([-!](?=.))?(?:([a-z]{2,})(>=|<=|[:<>]))?/is;
const VALUE = /^(?:"[^"]*"?|[^,"])*/;

const unquote = (raw: string) => raw.replace(/"((?:[^"]|"")*)"?/g, (_, inner: string) => inner.replaceAll('""', '"'));

/** `value` as a filter must spell it. */
export function quote(value: string): string {
  return /[\s,"]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}

function valuesIn(raw: string, offset: number): Value[] {
  const values = [];
  for (let at = 0; at <= raw.length; ) {
    const piece = VALUE.exec(raw.slice(at))?.[0] ?? "";
    values.push({ text: unquote(piece), start: offset + at, end: offset + at + piece.length });
    at += piece.length + 1;
  }
  return values;
}

export function splitTerms(text: string): Term[] {
  return [...text.matchAll(TERM)].map(({ 0: raw, index: start }) => {
    const [head = "", negation, name, operator = ":"] = HEAD.exec(raw) ?? [];
    const rest = raw.slice(head.length);
    const end = start + raw.length;
    return {
      start,
      end,
      negated: negation !== undefined,
      name: name?.toLowerCase() ?? null,
      operator: operator as Operator,
      values: name ? valuesIn(rest, end - rest.length) : [{ text: unquote(rest), start: end - rest.length, end }],
      unclosedQuote: raw.split('"').length % 2 === 0,
    };
  });
}
