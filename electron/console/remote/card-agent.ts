import { type Account, type AccountName, formatAccountName, isSameUser } from "../../auth/account";
import { type Agent, type AgentEvent, startAgent } from "../../dcom/tpmvsc/agent";
import { type Address, formatAddress } from "../../net/address";
import type { Engine } from "../engine";

/** Anyone can cause refusals, and must not be able to push other lines out of the log with them. */
const MAX_REFUSALS_A_MINUTE = 60;
const FLOOD: AgentEvent = { event: "agent-refusal", host: "any", account: null, reason: "there are too many to list" };

export interface CardAgentOptions {
  listen: Address;
  accounts: readonly Account[];
  /** Hears of each event that is written to the audit log. */
  onEvent?(event: AgentEvent): void;
}

/** Why these cannot be an agent's admins, or null. */
export function adminsProblem(names: readonly AccountName[]): string | null {
  const repeats = names.some((name, i) => names.findIndex((other) => isSameUser(name, other)) < i);
  return repeats ? "Two accounts have the same user name, and the domain is not compared. Give each its own." : null;
}

/** Lets admins on other machines create and destroy this engine's cards. Throws a UserError if it cannot keep cards. */
export async function startCardAgent(
  { cards, policy: { audit } }: Pick<Engine, "cards" | "policy">,
  { listen, accounts, onEvent }: CardAgentOptions,
): Promise<Agent> {
  await cards.checkStore();
  let minute = { start: 0, lines: 0 };
  function isNewRefusal(event: AgentEvent): boolean {
    if (Date.now() - minute.start > 60_000) minute = { start: Date.now(), lines: 0 };
    const listed = minute.lines < MAX_REFUSALS_A_MINUTE;
    const isNew = audit.writeFolded(listed ? event : FLOOD) && listed;
    if (isNew) minute.lines++;
    return isNew;
  }
  const agent = await startAgent({
    listen,
    accounts,
    store: cards,
    onEvent(event) {
      if (event.event === "agent-request") audit.write(event);
      else if (!isNewRefusal(event)) return;
      onEvent?.(event);
    },
  });
  audit.write({ event: "agent", address: formatAddress(agent.address), accounts: accounts.map(formatAccountName) });
  return {
    address: agent.address,
    async close() {
      await agent.close();
      audit.write({ event: "agent", address: null, accounts: [] });
    },
  };
}
