import * as z from "zod";

export const POLICY_VERSION = 1;
const MAX_RULES = 500;
const MAX_PATTERNS = 100;
/** The host pattern for the programs on a pcscd socket. */
export const LOCAL_PROGRAMS = "@local";

export const ACTIONS = ["allow", "deny"] as const;
export type Action = (typeof ACTIONS)[number];

const text = (what: string, limit: number) =>
  z
    .string()
    .trim()
    .min(1, `${what} is empty. Type it.`)
    .max(limit, `${what} is longer than ${limit} characters. Shorten it.`)
    .regex(/^[^\p{Cc}\p{Zl}\p{Zp}]*$/u, `${what} holds a line break or another control character. Remove it.`);

const list = <T extends z.ZodType>(item: T) =>
  z
    .array(item)
    .min(1, "An empty list would match nothing. Leave it out to match everything.")
    .max(MAX_PATTERNS, `A list has more than ${MAX_PATTERNS} entries. Split the rule.`)
    .optional();

export const ruleName = text("The rule's name", 100);

/** Each list that is present must have an entry that matches. */
export const ruleSchema = z.strictObject({
  name: ruleName,
  action: z.enum(ACTIONS),
  hosts: list(text("A host", 300)),
  readers: list(text("A reader", 256)),
  cards: list(z.strictObject({ atr: text("An ATR", 200), mask: text("A mask", 200).optional() })),
});

export const policySchema = z.strictObject({
  default: z.enum(ACTIONS),
  askBeforeKeyUse: z.boolean().default(false),
  readOnly: z.boolean().default(false),
  rules: z.array(ruleSchema).max(MAX_RULES, `There are more than ${MAX_RULES} rules. Join some.`).default([]),
});

export type Rule = z.infer<typeof ruleSchema>;
export type PolicyDocument = z.infer<typeof policySchema>;
export type PolicyOption = "askBeforeKeyUse" | "readOnly";

export const OPTION_NAMES: Record<PolicyOption, string> = {
  askBeforeKeyUse: "Ask before key use",
  readOnly: "Refuse changes to cards",
};

export const openPolicy = (): PolicyDocument => ({
  default: "allow",
  askBeforeKeyUse: false,
  readOnly: false,
  rules: [],
});

export type Owner = "machine" | "user";
export const OWNER_WORDS: Record<Owner, string> = { machine: "the machine's policy", user: "the user's policy" };

/** One policy file as it stands. With neither `policy` nor `problem`, there is no such file. */
export interface PolicySource {
  owner: Owner;
  path: string;
  policy: PolicyDocument | null;
  /** Why it cannot be used. It then denies everything. */
  problem: string | null;
}

export interface Verdict {
  action: Action;
  /** Null when there is no policy at all. */
  owner: Owner | null;
  /** Null for a default, or a file that cannot be used. */
  rule: string | null;
  /** What decided, as a clause: `rule "Lab" of the user's policy`. */
  reason: string;
}

export function cardWords({ atr, mask }: NonNullable<Rule["cards"]>[number]): string {
  return mask ? `${atr} / ${mask}` : atr;
}
