import type { Span } from "../bytes";
import { UserError } from "../errors";
import { FIELDS, type Field, isField, type Test } from "./fields";
import { splitTerms, type Term } from "./terms";

export interface FilterProblem extends Span {
  message: string;
}

export interface ParsedFilter {
  /** Leaves out the terms that have problems, so that a half-typed one does not empty the list. */
  test: Test;
  problems: FilterProblem[];
}

function anyOf(tests: Test[]): Test {
  const [first, second] = tests;
  if (first && !second) return first;
  return (record, wording) => tests.some((test) => test(record, wording));
}

function word(text: string): Test {
  const wanted = text.toLowerCase();
  return (record, wording) => wording.text(record).includes(wanted);
}

function readTerm({ name, operator, values, unclosedQuote }: Term): Test {
  if (unclosedQuote) throw new UserError('The quote is not closed. End it with ".');
  const given = values.map(({ text }) => text).filter(Boolean);
  if (name === null) return word(given.join());
  if (!isField(name)) {
    // Such as "AA:BB", or a word that ends a phrase in a summary.
    if (name.length < 3 || given.length === 0) return word(name + operator + given.join());
    const names = Object.keys(FIELDS).join(", ");
    throw new UserError(`There is no such field. Use one of ${names}, or put the text in quotes.`);
  }
  const field: Field = FIELDS[name];
  if (!field.operators.includes(operator)) {
    throw new UserError(`"${operator}" does not go with ${name}. Write it as ${field.example}.`);
  }
  if (given.length === 0) throw new UserError(`The value is missing. Write it as ${field.example}.`);
  return anyOf(given.map((value) => field.read(value, operator)));
}

/** The fields in which a call differs from its repeats. */
const PER_CALL: readonly (string | null)[] = ["id", "duration"];

/**
 * Every term must hold, except that those joined by `OR` are alternatives. `forRepeats` wraps each test that says the
 * same of a call and its repeats.
 */
export function parseFilter(text: string, forRepeats = (test: Test) => test): ParsedFilter {
  const terms = splitTerms(text);
  const isOr = (term?: Term) => term !== undefined && ["OR", "|"].includes(text.slice(term.start, term.end));
  const groups: Test[][] = [];
  const problems: FilterProblem[] = [];
  for (const [at, term] of terms.entries()) {
    try {
      if (isOr(term)) {
        if (at > 0 && at < terms.length - 1 && !isOr(terms[at - 1])) continue;
        throw new UserError("It needs a term on each side. Add one, or remove it.");
      }
      if (groups.length === 0 || !isOr(terms[at - 1])) groups.push([]);
      const test = PER_CALL.includes(term.name) ? readTerm(term) : forRepeats(readTerm(term));
      groups.at(-1)?.push(term.negated ? (record, wording) => !test(record, wording) : test);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push({ start: term.start, end: term.end, message: error.message });
    }
  }
  const all = groups.filter((group) => group.length > 0).map(anyOf);
  return { test: (record, wording) => all.every((test) => test(record, wording)), problems };
}
