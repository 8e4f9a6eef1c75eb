import { type Command, Option } from "commander";
import { auditWords } from "../../shared/policy/audit";
import { type Account, type AccountName, parseAccountName } from "../auth/account";
import { adminsProblem, startCardAgent } from "../console/remote/card-agent";
import { parseAgentAddress } from "../dcom/tpmvsc/agent";
import { type Address, formatAddress, isLoopback } from "../net/address";
import { type CardChoice, cardCommand, withVault } from "./card/card-command";
import { jsonOption, type MetricsChoice, metricsOption, untilStopped, usage } from "./options";
import { print, warn } from "./output";
import { readPassword } from "./secrets";

const DEFAULT_ADDRESS = "127.0.0.1:135";

interface AgentChoices extends CardChoice, MetricsChoice {
  listen: Address;
  user: AccountName[];
}

async function readAccounts(names: AccountName[]): Promise<Account[]> {
  const accounts: Account[] = [];
  for (const [i, name] of names.entries())
    accounts.push(await readPassword(name, i === 0 ? undefined : `CARDBRIDGE_PASSWORD_${i + 1}`));
  return accounts;
}

async function runAgent(choices: AgentChoices, command: Command): Promise<void> {
  const { listen, user, json } = choices;
  const problem = adminsProblem(user);
  if (problem) command.error(problem);
  const accounts = await readAccounts(user);
  await withVault(
    choices,
    async (engine) => {
      const stopped = untilStopped();
      const agent = await startCardAgent(engine, {
        listen,
        accounts,
        onEvent: (event) => void print(json ? JSON.stringify(event) : `${event.host}: ${auditWords(event)}`),
      });
      await print(`ready ${formatAddress(agent.address)}`);
      if (isLoopback(agent.address.host)) warn("Only this machine can reach it. Use --listen 0.0.0.0 to let others.");
      await stopped;
      await agent.close();
    },
    true,
  );
}

export function addAgent(program: Command): void {
  const parseName = usage(parseAccountName);
  cardCommand(program, "agent", "let admins on other machines create and destroy cards here: MS-TPMVSC over DCOM")
    .addOption(
      new Option("--listen <addr[:port]>", "where to listen; the port is 135 unless given")
        .argParser(usage(parseAgentAddress))
        .default(parseAgentAddress(DEFAULT_ADDRESS), DEFAULT_ADDRESS),
    )
    .requiredOption(
      "--user <name>",
      "a name for an admin to log on with, not a system account; may be repeated; passwords are asked for, or are CARDBRIDGE_PASSWORD, CARDBRIDGE_PASSWORD_2 and so on",
      (text, before: AccountName[] = []) => [...before, parseName(text)],
    )
    .addOption(metricsOption())
    .addOption(jsonOption())
    .action(runAgent);
}
