import type { Keep } from "../../trace/scrub/keep";
import type { Pseudonyms } from "../../trace/scrub/pseudonyms";
import type { Diagnosis, Finding } from "../finding";

/** The minute at which a certificate begins or ends would single it out. */
const TIME_OF_DAY = / \d\d:\d\d UTC/g;
const QUOTED = /(?<=["“])([^"“”]*)(?=["”])/;

interface Scrubbed {
  /** Of the scrubbed trace, so none of its words can hold a name. */
  diagnosis: Diagnosis;
  /** That trace has every call, so its figures are right. */
  whole: boolean;
  names: Pseudonyms;
  keep: Keep;
}

const identity = ({ rule, calls, count }: Finding) => `${rule} ${count} ${calls}`;

function textsOf({ sentence, findings, gaps }: Diagnosis): string[] {
  return [sentence, ...findings.flatMap((one) => [one.sentence, one.fix]), ...gaps.flatMap(Object.values)];
}

/** The diagnosis in the words that the scrubbed trace gives for it. Where it gives none, names are replaced. */
export function safeDiagnosis(first: Diagnosis, { diagnosis, whole, names, keep }: Scrubbed): Diagnosis {
  const proven = new Set(textsOf(diagnosis));
  const safe = (text: string) => (proven.has(text) ? text : names.inText(text));
  function safeSentence({ layer, sentence }: Finding): string {
    if (proven.has(sentence)) return sentence;
    const text =
      layer === "certificate" && !keep.includes("certificates") ? sentence.replace(TIME_OF_DAY, "") : sentence;
    // A quoted name may come from a call that was not kept. Every fourth part lies inside a pair of quotes.
    return text
      .split(QUOTED)
      .map((part, at) => (at % 4 === 1 ? names.quoted(part) : names.inText(part)))
      .join("");
  }

  const twins = whole ? [...diagnosis.findings] : [];
  const findings = first.findings.map((finding) => {
    const at = twins.findIndex((twin) => identity(twin) === identity(finding));
    const [twin] = at < 0 ? [] : twins.splice(at, 1);
    return { ...finding, sentence: twin?.sentence ?? safeSentence(finding), fix: twin?.fix ?? safe(finding.fix) };
  });
  const root = findings[first.findings.findIndex(({ sentence }) => sentence === first.sentence)];
  const gaps = first.gaps.map(({ sentence, advice }) => ({ sentence: safe(sentence), advice: safe(advice) }));
  return { verdict: first.verdict, sentence: root?.sentence ?? safe(first.sentence), findings, gaps };
}
