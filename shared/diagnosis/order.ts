// Sightings become findings: folded across connections, each cause before its effects.
import type { Finding } from "./finding";
import type { Rule } from "./rule";
import { type Folded, fold, RANK } from "./sightings";

const MAX_FINDINGS = 100;

export interface Seen extends Folded {
  rule: Rule;
  fix: string;
  connection: number | null;
}

function foldAlike(seen: Seen[]): Seen[] {
  const alike = new Map<string, Seen>();
  for (const each of seen) {
    const key = [each.rule.name, each.severity, each.sentence, each.recovery].join("\n");
    const earlier = alike.get(key);
    const connection = earlier && earlier.connection !== each.connection ? null : each.connection;
    alike.set(key, { ...each, ...fold(earlier, each), connection });
  }
  return [...alike.values()];
}

function explains(cause: Seen, effect: Seen): boolean {
  const together = cause.connection === effect.connection || cause.connection === null || effect.connection === null;
  const named = cause.rule.explains?.includes(effect.rule.name) ?? false;
  return named && together && cause.severity !== "info" && cause.first <= effect.first;
}

export function inOrder(seen: Seen[]): Finding[] {
  const sorted = foldAlike(seen)
    .sort((a, b) => RANK[a.severity] - RANK[b.severity] || a.first - b.first)
    .slice(0, MAX_FINDINGS);
  const causes = new Map(sorted.map((effect) => [effect, sorted.find((cause) => explains(cause, effect))]));
  // A set keeps the first place of each, and no rule explains one that explains it.
  const withCauses = (each: Seen | undefined): Seen[] => (each ? [...withCauses(causes.get(each)), each] : []);
  return [...new Set(sorted.flatMap(withCauses))].map((each) => {
    const { rule, severity, sentence, recovery, fix, connection, calls, count } = each;
    return {
      rule: rule.name,
      layer: rule.layer,
      severity,
      sentence: recovery ? `${sentence.slice(0, -1)}; ${recovery}.` : sentence,
      fix,
      connection,
      calls,
      count,
      causedBy: causes.get(each)?.rule.name ?? null,
    };
  });
}
