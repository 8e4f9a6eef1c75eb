import type { DoctorReport } from "../../../shared/doctor";
import { UserError } from "../../../shared/errors";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import type { ResourceManager } from "../../pcsc/resource-manager";
import type { HostIdentity } from "../../redirection/policy/host-identity";
import type { Engine } from "../engine";
import { surveyCard } from "../readers/card-survey";
import { hasCard, type Reading } from "./card-links";
import { policyJudge } from "./policy-link";
import { reportOf } from "./report";

/** It presents no PIN, and resets nothing. */
export async function readCard(manager: ResourceManager, reader: string): Promise<Reading> {
  try {
    return { survey: await surveyCard(manager, reader) };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const { message, cause } = error;
    return { problem: message, denied: cause instanceof ScardError && cause.code === SCARD.W_SECURITY_VIOLATION };
  }
}

/** The whole check, once. It reads every card that can be shared, waiting its turn. */
export async function examine(
  { manager, cards, policy, redirector }: Pick<Engine, "manager" | "cards" | "policy" | "redirector">,
  host?: HostIdentity,
): Promise<DoctorReport> {
  const pcsc = manager.snapshot();
  const readable = pcsc.readers.filter((reader) => hasCard(reader) && reader.usedLocally !== "exclusive");
  const readings = new Map(
    await Promise.all(readable.map(async ({ name }) => [name, await readCard(manager, name)] as const)),
  );
  const judge = policyJudge(Object.values(policy.sources), host && (await policy.identify(host)));
  return reportOf({
    pcsc,
    virtualCards: cards.snapshot().cards,
    readingOf: ({ name }) => readings.get(name) ?? { unread: "in-use" },
    policyOf: (reader) => judge(reader, redirector.switches),
  });
}
