import { describeRow } from "../../trace/describe";
import type { Origin } from "../../trace/origin";
import type { CallRecord } from "../../trace/record";
import type { CallRow } from "../../trace/view";
import type { Finding } from "../finding";
import { atrsIn } from "../report/environment";
import { type Parting, partingsOf } from "./parting";
import { FINE, type Step, stepsOf } from "./steps";

const CALLS_BEFORE = 4;
const CALLS_AFTER = 3;
const WHOLE_PACKETS = new Set<Origin["format"]>(["live", "trace", "capture", "pcap"]);

export interface ComparedTrace {
  origin: Origin;
  /** In the order sent, with none missing between them. */
  calls: CallRecord[];
  /** More calls follow these. */
  cut: boolean;
  /** Its errors and warnings. */
  problems: Finding[];
}

export interface ComparedSide {
  /** The id of the call at which it parts from the other, if it has one there. */
  call: number | null;
  around: CallRow[];
}

export interface Comparison {
  /** `cannot-tell`: they have no kind of call in common. */
  outcome: "same" | "different" | "cannot-tell";
  sentence: string;
  good: ComparedSide;
  bad: ComparedSide;
  /** Differences that are not counted, and the limits of this comparison. */
  notes: string[];
}

const NOTHING: ComparedSide = { call: null, around: [] };

function inWords({ record }: Step): string {
  const { id, ioctl, summary, result } = describeRow(record);
  const outcome = result === "Success" || summary.includes("→") ? "" : result;
  const words = [summary, outcome].filter(Boolean).join(" → ");
  return `call ${id}, ${ioctl}${words && ` (${words})`}`;
}

function sentenceOf({ good, bad, after }: Parting): string {
  if (good && bad) {
    const how = good.asked === bad.asked ? "The same call gets another answer" : "The program goes another way";
    return `${how}: the good trace has ${inWords(good)}, and the bad one has ${inWords(bad)}.`;
  }
  if (bad) return `The bad trace has ${inWords(bad)}, which the good one lacks.`;
  const stop = after.bad ? `stops after ${inWords(after.bad)}` : "goes no further";
  return `The bad trace ${stop}${good ? `, where the good one goes on with ${inWords(good)}` : ""}.`;
}

function sideOf({ calls }: ComparedTrace, step: Step | null, before: Step | undefined): ComparedSide {
  const centre = step ?? before;
  const at = centre ? calls.indexOf(centre.record) : calls.length - 1;
  const around = calls.slice(Math.max(0, at - CALLS_BEFORE), at + CALLS_AFTER + 1).map(describeRow);
  return { call: step?.record.id ?? null, around };
}

function listNote(what: string, [good = [], bad = []]: string[][]): string[] {
  const [one, other] = [good, bad].map((list) => [...new Set(list)].sort().slice(0, 8).join(", "));
  return one && other && one !== other ? [`The ${what} differ: ${one} in the good trace, ${other} in the bad.`] : [];
}

/** Where two traces first part. The work is linear in their lengths. */
export function compareTraces(good: ComparedTrace, bad: ComparedTrace): Comparison {
  const both = [good, bad];
  const apdus = both.every(({ origin }) => origin.apdus);
  const alike =
    good.origin.format === bad.origin.format || both.every(({ origin }) => WHOLE_PACKETS.has(origin.format));
  const all = both.map(({ calls }) =>
    calls.flatMap((record, at) => stepsOf(record, calls[at + 1], { apdus, parameters: alike })),
  );
  const shown = both.flatMap(({ origin }, i) =>
    origin.calls === "some" && !alike ? [new Set(all[i]?.map(({ operation }) => operation))] : [],
  );
  const comparable = ({ operation }: Step) => shown.every((operations) => operations.has(operation));
  const goodSteps = all[0]?.filter(comparable) ?? [];
  const badSteps = all[1]?.filter((step) => comparable(step) || step.answer !== FINE) ?? [];

  const readers = both.map(({ calls }) => calls.flatMap(({ reader }) => reader ?? []));
  const atrs = both.map(({ calls }) => atrsIn(calls));
  const notes = [...listNote("readers", readers), ...listNote("cards' ATRs", atrs)];
  if (!apdus) notes.push("APDUs are not compared, since they are not in both.");
  if (shown.length > 0) notes.push("A log shows only some kinds of call, so only those are compared.");
  for (const [name, { cut, calls }] of Object.entries({ good, bad }))
    if (cut) notes.push(`Only the first ${calls.length.toLocaleString("en")} calls of the ${name} trace are compared.`);

  if (good.calls.length === 0 || (bad.calls.length > 0 && goodSteps.length + badSteps.length === 0)) {
    const sentence = "The two have no calls that can be compared. Record both in the same way.";
    return { outcome: "cannot-tell", sentence, good: NOTHING, bad: NOTHING, notes };
  }
  const stopsAtOnce = bad.calls.length === 0 ? [{ good: goodSteps[0] ?? null, bad: null, after: {} }] : null;
  const partings: Parting[] = stopsAtOnce ?? partingsOf(goodSteps, badSteps);
  // Where a trace was cut, nothing can be said to be missing from it.
  const parting = partings.find((one) => (one.good || !good.cut) && (one.bad || !bad.cut));
  if (!parting) {
    const sentence = "The two traces make the same calls and get the same answers.";
    // A fault can lie in what is not compared, such as times, certificates and events.
    const own = bad.problems.find(({ rule }) => !good.problems.some((other) => other.rule === rule));
    if (own) notes.unshift(`Yet only the bad trace has the finding ${own.rule}. ${own.sentence}`);
    return { outcome: "same", sentence, good: NOTHING, bad: NOTHING, notes };
  }
  return {
    outcome: "different",
    sentence: sentenceOf(parting),
    good: sideOf(good, parting.good, parting.after.good),
    bad: sideOf(bad, parting.bad, parting.after.bad),
    notes,
  };
}
