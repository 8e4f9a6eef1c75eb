// Contexts run side by side, so each is compared with its likeliest twin, and their interleaving does not count.
import { FINE, type Step } from "./steps";

/** The longest loop that folds to one turn. */
const MAX_PERIOD = 12;
/** How many contexts are tried as the twin of each. */
const MAX_CANDIDATES = 16;

export interface Parting {
  /** Null where that side has nothing more. */
  good: Step | null;
  bad: Step | null;
  /** The last steps that were alike. */
  after: { good?: Step; bad?: Step };
}

const same = (a?: Step, b?: Step) => a !== undefined && a.asked === b?.asked && a.answer === b.answer;

function pushFolding(lane: Step[], step: Step): void {
  const length = lane.push(step);
  for (let period = 1; period <= Math.min(MAX_PERIOD, length / 2); period++) {
    let alike = 0;
    while (alike < period && same(lane[length - 1 - alike], lane[length - 1 - alike - period])) alike++;
    if (alike < period) continue;
    lane.length -= period;
    return;
  }
}

/** The actions of each context, by their whole story, so that contexts which do the same count once. */
function lanesOf(steps: Step[], byContext: boolean): Map<string, Step[]> {
  const open = new Map<string, Step[]>();
  const lanes: Step[][] = [];
  for (const step of steps) {
    const key = byContext ? `${step.record.connection} ${step.record.context}` : "";
    if (byContext && step.operation === "ReleaseContext") open.delete(key);
    if (step.query) continue;
    const lane = open.get(key) ?? [];
    if (lane.length === 0) lanes.push(lane);
    open.set(key, lane);
    pushFolding(lane, step);
  }
  const distinct = new Map<string, Step[]>();
  for (const lane of lanes) {
    const story = lane.map(({ asked, answer }) => `${asked}>${answer}`).join();
    if (!distinct.has(story)) distinct.set(story, lane);
  }
  return distinct;
}

function sharedLength(good: Step[], bad: Step[]): number {
  let length = 0;
  while (same(good[length], bad[length])) length++;
  return length;
}

/**
 * The two are alike before `at`. A turn of a loop that fails is not folded, so they seem to part where it begins: this
 * gives the places of its failing step and of that step in the turn before.
 */
function failedTurn(bad: Step[], at: number): [earlier: number, failing: number] | null {
  for (let period = 1; period <= Math.min(MAX_PERIOD, at); period++) {
    let failing = at;
    while (failing < at + period - 1 && same(bad[failing], bad[failing - period])) failing++;
    const [before, step] = [bad[failing - period], bad[failing]];
    if (before?.answer === FINE && step?.asked === before.asked && step.answer !== FINE)
      return [failing - period, failing];
  }
  return null;
}

function partingOf(good: Step[], bad: Step[], at: number): Parting {
  const turn = good[at]?.asked === bad[at]?.asked ? null : failedTurn(bad, at);
  const [inGood, inBad] = turn ?? [at, at];
  return { good: good[inGood] ?? null, bad: bad[inBad] ?? null, after: { good: good[at - 1], bad: bad[at - 1] } };
}

function actionPartings(good: Step[], bad: Step[]): Parting[] {
  const byContext = [good, bad].every((steps) => steps.some(({ query, record }) => !query && record.context));
  const [goodLanes, badLanes] = [lanesOf(good, byContext), lanesOf(bad, byContext)];
  const unpaired = new Set([...goodLanes].filter(([story]) => !badLanes.has(story)).map(([, lane]) => lane));
  const firstLanes = [...goodLanes.values()].slice(0, MAX_CANDIDATES);
  const partings: Parting[] = [];
  for (const [story, lane] of badLanes) {
    if (goodLanes.has(story)) continue;
    const candidates: Step[][] = [];
    for (const candidate of unpaired) if (candidates.push(candidate) === MAX_CANDIDATES) break;
    let [twin, at]: [Step[], number] = [[], -1];
    for (const candidate of [...candidates, ...firstLanes]) {
      const length = sharedLength(candidate, lane);
      if (length > at) [twin, at] = [candidate, length];
    }
    unpaired.delete(twin);
    partings.push(partingOf(twin, lane, at));
  }
  for (const [first = null] of unpaired) partings.push({ good: first, bad: null, after: {} });
  return partings;
}

/** The first query of the bad trace with an answer that the good one never got, or that only the good one got past. */
function queryParting(good: Step[], bad: Step[]): Parting[] {
  const answers = new Map<string, Map<string, Step>>();
  for (const step of good.filter(({ query }) => query)) {
    const known = answers.get(step.asked) ?? new Map<string, Step>();
    answers.set(step.asked, known);
    if (!known.has(step.answer)) known.set(step.answer, step);
  }
  const passed = new Set(bad.flatMap(({ asked, answer }) => (answer === FINE ? asked : [])));
  const odd = bad.find(({ query, asked, answer }) => {
    const known = answers.get(asked);
    return query && answer !== FINE && (!known?.has(answer) || (known.has(FINE) && !passed.has(asked)));
  });
  if (!odd) return [];
  const known = answers.get(odd.asked);
  const [first = null] = known?.values() ?? [];
  return [{ good: known?.get(FINE) ?? first, bad: odd, after: {} }];
}

/** Every place where the two part, in the bad trace's order. Where it only stops comes last, as that is an effect. */
export function partingsOf(good: Step[], bad: Step[]): Parting[] {
  const place = ({ bad }: Parting) => bad?.record.id ?? Number.MAX_SAFE_INTEGER;
  return [...queryParting(good, bad), ...actionPartings(good, bad)].sort((a, b) => place(a) - place(b));
}
