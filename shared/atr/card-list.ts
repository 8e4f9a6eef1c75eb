// pcsc-tools' smartcard_list.txt: a pattern on a line, then its descriptions on indented lines.
import { toHex } from "../bytes";

const MAX_PATTERN_LENGTH = 400;
const MAX_NAME_LENGTH = 300;
const MAX_NAMES = 50;
const ALPHABET = [..."0123456789ABCDEF "];

interface Step {
  accepts: string;
  optional: boolean;
  repeats: boolean;
}

function accepted(atom: string): string {
  if (atom === ".") return ALPHABET.join("");
  if (atom.length === 1) return atom;
  const ranges = [...atom.slice(1, -1).matchAll(/(.)(?:-(.))?/g)];
  const listed = (letter: string) => ranges.some(([, from = "", to = from]) => letter >= from && letter <= to);
  return ALPHABET.filter((letter) => listed(letter) !== atom.startsWith("[^")).join("");
}

/** The part of regular expressions that the list uses. A file's own are never given to RegExp, which can hang. */
function compile(pattern: string): Step[] | null {
  const atoms = [...pattern.matchAll(/([0-9A-F .]|\[[^\]]{1,40}\])([*+?]?)/gy)];
  if (atoms.reduce((length, [whole]) => length + whole.length, 0) !== pattern.length) return null;
  return atoms.map(([, atom = "", times]) => ({
    accepts: accepted(atom),
    optional: times === "*" || times === "?",
    repeats: times === "*" || times === "+",
  }));
}

/** Follows every place that the steps can have reached at once, so the work is at most steps times letters. */
function matches(steps: Step[], text: string): boolean {
  let places = [0];
  for (const { accepts, optional, repeats } of steps) {
    const next = new Set(optional ? places : []);
    const from = new Set(places);
    for (const place of from) {
      if (place === text.length || !accepts.includes(text.charAt(place))) continue;
      next.add(place + 1);
      if (repeats) from.add(place + 1);
    }
    if (next.size === 0) return false;
    places = [...next];
  }
  return places.includes(text.length);
}

export class CardList {
  readonly #entries: { prefix: string; steps: Step[]; names: string[] }[] = [];
  /** Lines that are no pattern, or use more of regular expressions than `.`, `[]`, `*`, `+` and `?`. */
  readonly skipped: number = 0;

  constructor(text: string) {
    let names: string[] = [];
    let described = false;
    for (const line of text.split(/\r\n?|\n/)) {
      const content = line.trim();
      if (content === "" || line.startsWith("#")) continue;
      if (/^\s/.test(line)) {
        if (!/^https?:\S+$/.test(content)) names.push(content.slice(0, MAX_NAME_LENGTH));
        described = true;
        continue;
      }
      // Patterns in a row share the descriptions after them.
      if (described) [names, described] = [[], false];
      const pattern = content.toUpperCase();
      const prefix = /^(?:[0-9A-F ](?![*+?]))*/.exec(pattern.slice(0, MAX_PATTERN_LENGTH))?.[0] ?? "";
      const steps = pattern.length <= MAX_PATTERN_LENGTH ? compile(pattern.slice(prefix.length)) : null;
      if (steps) this.#entries.push({ prefix, steps, names });
      else this.skipped++;
    }
  }

  get size(): number {
    return this.#entries.filter(({ names }) => names.length > 0).length;
  }

  namesOf(atr: Uint8Array): string[] {
    const text = toHex(atr, " ");
    const found = this.#entries.filter(
      ({ prefix, steps }) => text.startsWith(prefix) && matches(steps, text.slice(prefix.length)),
    );
    return [...new Set(found.flatMap(({ names }) => names.slice(0, MAX_NAMES)))].slice(0, MAX_NAMES);
  }
}
