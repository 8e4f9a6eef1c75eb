import { fromHex } from "../../../shared/bytes";
import type { ReaderSnapshot } from "../../../shared/pcsc/snapshot";
import { type Action, LOCAL_PROGRAMS, type PolicySource, type Verdict } from "../../../shared/policy/policy";
import type { HostIdentity } from "../../redirection/policy/host-identity";
import { optionWords, RuleBook } from "../../redirection/policy/rules";
import type { Switches } from "../../redirection/switches";
import { failed, type Judged, passed, skipped } from "./link";

/** The rules as they are for a host that every rule with this action names, and that no other rule does. */
function bookFavouring(action: Action, sources: PolicySource[]): RuleBook {
  return new RuleBook(
    sources.map(({ policy, ...source }) => {
      const rules = policy?.rules.filter((rule) => rule.action === action || !rule.hosts || rule.hosts.includes("*"));
      return { ...source, policy: policy && { ...policy, rules: rules?.map(({ hosts: _, ...rule }) => rule) ?? [] } };
    }),
  );
}

/** Judges the switches and the policy for `host`, or with none for every host at once. */
export function policyJudge(sources: PolicySource[], host?: HostIdentity) {
  const best = host ? new RuleBook(sources) : bookFavouring("allow", sources);
  const worst = host ? best : bookFavouring("deny", sources);
  const whom = host ? "that host" : "every host";
  const options = (["askBeforeKeyUse", "readOnly"] as const).flatMap((option) => {
    const owner = best.options[option];
    return owner ? [` ${optionWords(option, owner)} is on.`] : [];
  });

  function denial({ owner, reason }: Verdict): Judged {
    const broken = sources.find((source) => source.owner === owner)?.problem;
    const remedy = owner === "machine" ? "Ask an administrator to change it." : "Change it in Policy.";
    if (broken) return failed("Broken", `The ${owner}'s policy is broken, so it denies every card.`, remedy);
    return failed("Denied", `The card is denied to ${whom} by ${reason}.`, remedy);
  }

  return ({ name, atr }: ReaderSnapshot, switches: Readonly<Switches>): Judged => {
    if (!switches.enabled) {
      return failed("Switched off", "Redirection is off, so hosts see no readers.", "Turn its switch on in Overview.");
    }
    if (switches.disabledReaders.includes(name)) {
      return failed("Switched off", `${name} is switched off, so hosts do not see it.`, "Switch it on in Readers.");
    }
    const judge = (book: RuleBook) => book.judge(host ?? LOCAL_PROGRAMS, name, fromHex(atr));
    const verdict = judge(best);
    if (verdict.action === "deny") return denial(verdict);
    if (judge(worst).action === "deny") {
      return skipped(
        "By host",
        "The policy depends on the host. Try one in Policy, or with `cardbridge doctor --host`.",
      );
    }
    const why = verdict.owner && host ? ` by ${verdict.reason}` : "";
    return passed("Allowed", `The card is allowed to ${whom}${why}.${options.join("")}`);
  };
}

export type PolicyJudge = ReturnType<typeof policyJudge>;
