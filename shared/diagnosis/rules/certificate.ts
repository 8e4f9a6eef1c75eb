import { judgeLogon, type LogonCheck, type LogonFacts } from "../../cards/logon-fitness";
import { isDated } from "../../trace/log-time";
import { CappedMap } from "../capped-map";
import { CertificateReader } from "../certificates";
import type { Severity } from "../finding";
import type { Rule } from "../rule";
import { RANK } from "../sightings";

interface Judged {
  /** Only checks that failed: the words of those that passed name the account. */
  faults: LogonCheck[];
  calls: number[];
}

function faultsOf(facts: LogonFacts, time: number | null, today: number | undefined): LogonCheck[] {
  const dated = time !== null && isDated(time);
  return judgeLogon(facts, dated ? time : (today ?? facts.validFrom)).checks.flatMap((check) => {
    if (check.outcome === "ok" || (check.id === "validity" && check.outcome === "warning")) return [];
    // It may have been in date when the log was written.
    return check.id === "validity" && !dated ? { ...check, outcome: "warning" as const } : check;
  });
}

/** Away from Windows, only the dates matter. */
function severityOf({ faults }: Judged, windows: boolean): Severity {
  const relevant = faults.filter(({ id }) => windows || id === "validity");
  return relevant.some(({ outcome }) => outcome === "error") ? "error" : relevant.length > 0 ? "warning" : "info";
}

const clause = ({ finding }: LogonCheck) => `i${finding.slice(1).replace(/(, (so|which) .*)?\.$/, "")}`;

export const certificateUnfit: Rule = {
  name: "certificate-unfit",
  layer: "certificate",
  evidence:
    "Every logon certificate read from a card is out of date, lacks the logon usage, a UPN or the SID extension, or has an ECC or short key. Unless the host is seen to be Windows, all but the dates are only a note.",
  meaning: "Redirection works, and the certificate or the domain's policy is at fault.",
  fixes: { all: "Enrol for a new certificate from a template for logon. The finding gives the remedy for each fault." },
  watch(_, session, { logonFactsOf, today }) {
    const reader = new CertificateReader();
    const cards = new CappedMap<string, CappedMap<string, Judged>>(16);
    return {
      settled(call) {
        const read = logonFactsOf && reader.see(call);
        if (!read) return;
        const atr = session.readers.get(call.place)?.atr ?? "";
        const judged = cards.obtain(`${call.place} ${atr}`, () => new CappedMap(16));
        // The end of the signature tells certificates apart, and spares parsing one twice.
        const key = read.der.subarray(-16).join();
        const facts = judged.has(key) ? null : logonFactsOf(read.der);
        if (facts) judged.set(key, { faults: faultsOf(facts, call.record.time, today?.()), calls: read.calls });
      },
      conclude({ origin, report }) {
        const windows = origin.format === "certutil" || (session.windows && session.kind !== "selftest");
        for (const judged of cards.values()) {
          // One fit certificate is enough.
          const [best] = [...judged.values()].sort(
            (a, b) => RANK[severityOf(b, true)] - RANK[severityOf(a, true)] || a.faults.length - b.faults.length,
          );
          if (!best || best.faults.length === 0) continue;
          report({
            severity: severityOf(best, windows),
            sentence: `The card's certificate is not fit for a Windows logon: ${best.faults.map(clause).join("; ")}.`,
            fix: [...new Set(best.faults.map(({ remedy }) => remedy))].join(" "),
            calls: best.calls,
          });
        }
      },
    };
  },
};
