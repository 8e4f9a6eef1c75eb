import { type Explanation, fieldHex } from "./explain";

export interface ComparedRow {
  name: string;
  /** Null where that ATR has no such field. */
  sides: [Side | null, Side | null];
  same: boolean;
}

interface Side {
  hex: string;
  meaning: string;
}

function sidesOf(explanation: Explanation): Map<string, Side> {
  const sides = new Map<string, Side>();
  for (const field of explanation.fields) {
    let name = field.label;
    for (let nth = 2; sides.has(name); nth++) name = `${field.label} (${nth})`;
    sides.set(name, { hex: fieldHex(explanation, field), meaning: field.meaning });
  }
  return sides;
}

function aligned(first: Map<string, Side>, second: Map<string, Side>): ComparedRow[] {
  const names = [...first.keys()];
  let at = names.length;
  for (const name of [...second.keys()].reverse()) {
    if (first.has(name)) at = names.indexOf(name);
    else names.splice(at, 0, name);
  }
  return names.map((name) => {
    const [a, b] = [first.get(name) ?? null, second.get(name) ?? null];
    return { name, sides: [a, b], same: a?.hex === b?.hex && a?.meaning === b?.meaning };
  });
}

/** Field against field, not byte against byte, so that one more interface byte does not make all the rest differ. */
export function compareAtrs(first: Explanation, second: Explanation): { fields: ComparedRow[]; facts: ComparedRow[] } {
  const factsOf = ({ facts }: Explanation) => new Map(facts.map(([name, meaning]) => [name, { hex: "", meaning }]));
  return { fields: aligned(sidesOf(first), sidesOf(second)), facts: aligned(factsOf(first), factsOf(second)) };
}
