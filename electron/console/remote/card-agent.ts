import { type Account, formatAccountName } from "../../auth/account";
import { type Agent, type AgentEvent, startAgent } from "../../dcom/tpmvsc/agent";
import { type Address, formatAddress } from "../../net/address";
import type { Engine } from "../engine";

export interface CardAgentOptions {
  listen: Address;
  accounts: readonly Account[];
  /** Hears of each event that is written to the audit log. */
  onEvent?(event: AgentEvent): void;
}

/** Lets admins on other machines create and destroy this engine's cards. Throws a UserError if it cannot keep cards. */
export async function startCardAgent(
  { cards, policy: { audit } }: Pick<Engine, "cards" | "policy">,
  { listen, accounts, onEvent }: CardAgentOptions,
): Promise<Agent> {
  await cards.checkStore();
  const agent = await startAgent({
    listen,
    accounts,
    store: cards,
    onEvent(event) {
      // Anyone can cause refusals, and must not be able to push other lines out of the log with them.
      if (event.event === "agent-request") audit.write(event);
      else if (!audit.writeFolded(event)) return;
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
