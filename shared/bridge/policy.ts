import * as z from "zod";
import type { AuditLine } from "../policy/audit";
import type { KeyOperation } from "../policy/card-commands";
import { ACTIONS, type PolicySource, ruleName, ruleSchema, type Verdict } from "../policy/policy";

const KEY_ANSWERS = ["once", "connection", "deny"] as const;
export type KeyAnswer = (typeof KEY_ANSWERS)[number];

/** A host's call that waits for the user's consent. */
export interface KeyQuestion {
  id: number;
  host: string;
  reader: string;
  /** KEY_OPERATION_WORDS has it in words. */
  operation: KeyOperation;
  /** The key's reference in hex, where it is known. */
  key: string | null;
  /** When it is denied for want of an answer, in milliseconds since 1970. */
  expiresAt: number;
}

export interface PolicyState {
  machine: PolicySource;
  user: PolicySource;
  /** The oldest first. */
  questions: KeyQuestion[];
  /** `revision` grows with each line that this process writes. */
  audit: { path: string; revision: number; problem: string | null };
}

export const POLICY_COMMANDS = {
  /** A null `replaces` adds the rule at the end. */
  "policy.saveRule": z.strictObject({ replaces: ruleName.nullable(), rule: ruleSchema }),
  "policy.removeRule": z.strictObject({ name: ruleName }),
  "policy.moveRule": z.strictObject({ name: ruleName, by: z.literal([-1, 1]) }),
  "policy.set": z.strictObject({
    default: z.enum(ACTIONS).optional(),
    askBeforeKeyUse: z.boolean().optional(),
    readOnly: z.boolean().optional(),
  }),
  /** Sets a damaged user policy aside, and starts one that denies. */
  "policy.startAnew": z.strictObject({}),
  "policy.answer": z.strictObject({ id: z.int(), answer: z.enum(KEY_ANSWERS) }),
  /** What `host` would get of each reader now. */
  "policy.test": z.strictObject({ host: z.string().max(300) }),
  "policy.audit": z.strictObject({}),
};

export interface PolicyResults {
  "policy.test": { readers: { reader: string; atr: string; verdict: Verdict }[]; problem: string | null };
  /** The newest first. */
  "policy.audit": AuditLine[];
}
