import type { Command } from "commander";
import { NO_BYTES } from "../../shared/bytes";
import { UserError } from "../../shared/errors";
import { cardWords, type PolicySource, type Verdict } from "../../shared/policy/policy";
import { type HostIdentity, hostAsSpelled, identify, SYSTEM_RESOLVER } from "../redirection/policy/host-identity";
import { Policy } from "../redirection/policy/policy";
import { policyProblem, readPolicyFile } from "../redirection/policy/policy-file";
import { RuleBook, readAtrBytes } from "../redirection/policy/rules";
import { dataFolder } from "../storage/data-folder";
import { jsonOption, usage } from "./options";
import { print, printTable, warn } from "./output";

interface PolicyChoices {
  json?: boolean;
  host?: HostIdentity;
  reader?: string;
  atr?: Uint8Array;
}

/** A file is checked as the machine's, since that is the one that is written by hand. */
function checked(path: string): PolicySource {
  try {
    return { owner: "machine", path, policy: readPolicyFile(path), problem: null };
  } catch (error) {
    return { owner: "machine", path, policy: null, problem: `The policy ${path} is broken. ${policyProblem(error)}` };
  }
}

function inForce(): PolicySource[] {
  const policy = new Policy(dataFolder());
  policy.close();
  return Object.values(policy.sources);
}

async function show({ owner, path, policy, problem }: PolicySource, title = `The ${owner}'s policy`): Promise<void> {
  if (problem) return warn(problem);
  await print(`${title}: ${policy ? path : `none at ${path}`}`);
  if (!policy) return;
  const rules = policy.rules.map(({ name, action, hosts, readers, cards }, index) => [
    `  ${index + 1}`,
    action,
    name,
    hosts?.join(", ") ?? "any host",
    readers?.join(", ") ?? "any reader",
    cards?.map(cardWords).join(", ") ?? "any card",
  ]);
  await printTable(rules);
  await print(`  Default: ${policy.default}`);
  await print(`  Ask before key use: ${policy.askBeforeKeyUse ? "yes" : "no"}`);
  await print(`  Refuse changes to cards: ${policy.readOnly ? "yes" : "no"}`);
}

async function explain(sources: PolicySource[], host: HostIdentity, reader: string, atr: Uint8Array): Promise<Verdict> {
  const book = new RuleBook(sources);
  const looksUp = book.needsLookup && typeof host !== "string";
  return book.judge(looksUp ? await identify(host, book.deniedNames, SYSTEM_RESOLVER) : host, reader, atr);
}

export function addPolicy(program: Command): void {
  program
    .command("policy")
    .description("show the policy in force, or check a policy file, and explain a verdict")
    .argument("[file]", "a file to check, in place of those in force")
    .option("--host <host>", "explain the verdict for NAME[:PORT], or @local", usage(hostAsSpelled))
    .option("--reader <name>", "the reader to explain it for")
    .option("--atr <hex>", "the card to explain it for (default: an empty reader)", usage(readAtrBytes))
    .addOption(jsonOption())
    .action(async (file: string | undefined, { json, host, reader, atr }: PolicyChoices, command: Command) => {
      if (!host && (reader !== undefined || atr)) command.error("--reader and --atr need --host. Add it.");
      const sources = file === undefined ? inForce() : [checked(file)];
      if (host && reader === undefined && sources.some(({ policy }) => policy?.rules.some((rule) => rule.readers))) {
        throw new UserError("Some rules name readers, so the verdict depends on which. Add --reader.");
      }
      const verdict = host ? await explain(sources, host, reader ?? "", atr ?? NO_BYTES) : null;
      const ok = sources.every(({ problem }) => problem === null);
      if (!ok) process.exitCode = 1;
      if (json) return print(JSON.stringify({ ok, policies: sources, verdict }));
      for (const source of sources) await show(source, file === undefined ? undefined : "A valid policy");
      if (verdict) await print(`${verdict.action === "allow" ? "Allowed" : "Denied"}: ${verdict.reason}.`);
    });
}
