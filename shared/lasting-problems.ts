/**
 * Keeps one source's problems in `problems` for as long as they last. Call the result with all that the source has now:
 * `report` must add each that is new.
 */
export function lastingProblems(problems: string[], report: (problem: string) => void): (now: string[]) => void {
  let before = new Set<string>();
  return (current) => {
    const now = new Set(current);
    const arisen = [...now].filter((problem) => !before.has(problem));
    for (const problem of before) if (!now.has(problem)) problems.splice(problems.indexOf(problem), 1);
    before = now;
    for (const problem of arisen) report(problem);
  };
}
