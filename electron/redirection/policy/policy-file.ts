import { lstatSync, readFileSync, realpathSync, statSync } from "node:fs";
import { win32 } from "node:path";
import { errnoOf, UserError } from "../../../shared/errors";
import {
  OWNER_WORDS,
  type Owner,
  POLICY_VERSION,
  type PolicyDocument,
  type PolicySource,
  policySchema,
} from "../../../shared/policy/policy";
import { fileProblem } from "../../storage/file-problem";
import { parseTypedJson } from "../../storage/typed-json";
import { prepareRules } from "./rules";

const MAX_FILE_BYTES = 1024 * 1024;
const TOO_LARGE = "A policy may not be larger than 1 MB.";

/** The kernel's name for the Windows folder. %ProgramData% and %SystemDrive% are the user's to change. */
function systemDrive(): string {
  try {
    return win32.parse(realpathSync.native("\\\\?\\GLOBALROOT\\SystemRoot")).root;
  } catch {
    return "C:\\";
  }
}

export function machinePolicyPath(): string {
  if (process.platform === "win32") return win32.join(systemDrive(), "ProgramData", "Cardbridge", "policy.json");
  if (process.platform === "darwin") return "/Library/Application Support/Cardbridge/policy.json";
  return "/etc/cardbridge/policy.json";
}

/** Throws a UserError that says what is wrong. */
export function parsePolicy(bytes: Uint8Array): PolicyDocument {
  if (bytes.length > MAX_FILE_BYTES) throw new UserError(TOO_LARGE);
  const policy = parseTypedJson(bytes, POLICY_VERSION, policySchema);
  prepareRules(policy.rules);
  return policy;
}

/** Throws a UserError, or a system error. */
export function readPolicyFile(path: string): PolicyDocument {
  const stats = statSync(path);
  if (!stats.isFile()) throw new UserError("It is not a file.");
  if (stats.size > MAX_FILE_BYTES) throw new UserError(TOO_LARGE);
  return parsePolicy(readFileSync(path));
}

export function policyProblem(error: unknown): string {
  return error instanceof UserError ? error.message : `It cannot be read: ${fileProblem(error)}.`;
}

/** Only a file that is surely not there is no policy. A link to nowhere is a broken one. */
export function loadPolicy(owner: Owner, path: string): PolicySource {
  const source = { owner, path, policy: null, problem: null };
  try {
    lstatSync(path);
  } catch (error) {
    if (errnoOf(error) === "ENOENT") return source;
  }
  try {
    return { ...source, policy: readPolicyFile(path) };
  } catch (error) {
    const remedy = owner === "machine" ? "Ask an administrator to mend it." : "Mend it, or start anew in Policy.";
    const whose = OWNER_WORDS[owner].replace("the", "The");
    return {
      ...source,
      problem: `${whose} ${path} is broken, so every card is denied. ${policyProblem(error)} ${remedy}`,
    };
  }
}

/** Differs whenever the file may have changed. */
export function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch (error) {
    return String(errnoOf(error));
  }
}
