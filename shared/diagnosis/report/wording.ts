import type { Keep } from "../../trace/scrub/keep";
import type { Pseudonyms } from "../../trace/scrub/pseudonyms";
import type { Diagnosis, Finding } from "../finding";

const CERTIFICATE_WITHHELD = "A certificate on the card is not fit for logon.";

const identity = ({ rule, calls, count }: Finding) => `${rule} ${count} ${calls}`;

/**
 * The diagnosis in words that are safe to post. They are those that the `scrubbed` trace gives for the same finding,
 * which never held a name. Failing that, the names that the trace holds are replaced in the first words.
 */
export function safeDiagnosis(first: Diagnosis, scrubbed: Diagnosis | null, names: Pseudonyms, keep: Keep): Diagnosis {
  const twins = [...(scrubbed?.findings ?? [])];
  const findings = first.findings.map((finding) => {
    const at = twins.findIndex((twin) => identity(twin) === identity(finding));
    const [twin] = at < 0 ? [] : twins.splice(at, 1);
    if (twin) return { ...finding, sentence: twin.sentence, fix: twin.fix };
    const withheld = finding.layer === "certificate" && !keep.includes("certificates");
    const sentence = withheld ? CERTIFICATE_WITHHELD : names.inText(finding.sentence);
    return { ...finding, sentence, fix: names.inText(finding.fix) };
  });
  // The verdict may quote a finding.
  const quoted = first.findings.findIndex(({ sentence }) => first.sentence.includes(sentence));
  const [from, to] = [first.findings[quoted]?.sentence, findings[quoted]?.sentence];
  const sentence =
    from && to
      ? first.sentence
          .split(from)
          .map((part) => names.inText(part))
          .join(to)
      : names.inText(first.sentence);
  const gaps = first.gaps.map((gap) => ({ sentence: names.inText(gap.sentence), advice: names.inText(gap.advice) }));
  return { verdict: first.verdict, sentence, findings, gaps };
}
