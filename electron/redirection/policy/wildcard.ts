// A name copied from a page can have no-break spaces, or one space for two, and a denial must still hold.
const folded = (text: string) => [...text.normalize("NFKC").replace(/\s+/g, " ").toLowerCase()];

/** `*` is any run and `?` any one character, in any case. Not a RegExp, which many stars would make take for ever. */
export function matchesWildcard(pattern: string, text: string): boolean {
  const [wanted, given] = [folded(pattern), folded(text)];
  let [p, t, star, resume] = [0, 0, -1, 0];
  while (t < given.length) {
    if (wanted[p] === "*") [star, resume] = [p++, t];
    else if (wanted[p] === "?" || wanted[p] === given[t]) [p, t] = [p + 1, t + 1];
    else if (star >= 0) [p, t] = [star + 1, ++resume];
    else return false;
  }
  return wanted.slice(p).every((character) => character === "*");
}
