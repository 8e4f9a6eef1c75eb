import { lstatSync, readFileSync, realpathSync, statSync } from "node:fs";
import { win32 } from "node:path";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import {
  OWNER_WORDS,
  type Owner,
  POLICY_VERSION,
  type PolicyDocument,
  type PolicySource,
  policySchema,
} from "../../../shared/policy/policy";
import { decodeText } from "../../../shared/text-encoding";
import { fileProblem } from "../../storage/file-problem";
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

/** JSON.parse keeps the last of two equal keys, which would drop a list of rules unseen. `json` must be valid. */
function repeatedKey(json: string): string | null {
  const objects: Set<string>[] = [];
  for (const [token, string, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    if (token === "{") objects.push(new Set());
    else if (token === "}") objects.pop();
    else if (string && colon) {
      const key: string = JSON.parse(string);
      if (objects.at(-1)?.has(key)) return key;
      objects.at(-1)?.add(key);
    }
  }
  return null;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The message may quote the file, line breaks and all.
    throw new UserError(`It is not JSON (${messageOf(error).replace(/\s+/g, " ")}).`);
  }
}

/** Throws a UserError that says what is wrong. */
export function parsePolicy(bytes: Uint8Array): PolicyDocument {
  if (bytes.length > MAX_FILE_BYTES) throw new UserError(TOO_LARGE);
  const text = decodeText(bytes).trim();
  if (text === "") throw new UserError("It is empty.");
  if (text.includes("\ufffd")) throw new UserError("It is neither UTF-8 nor UTF-16. Save it as UTF-8.");
  const { version, ...keys } = Object(parseJson(text)) as { version?: unknown };
  const repeated = repeatedKey(text);
  if (repeated !== null) throw new UserError(`The key "${repeated}" comes twice in one object.`);
  if (typeof version === "number" && version > POLICY_VERSION) {
    throw new UserError(`It is for a newer Cardbridge (format ${version}). Update Cardbridge.`);
  }
  if (version !== POLICY_VERSION) throw new UserError(`It lacks "version": ${POLICY_VERSION}.`);
  const parsed = policySchema.safeParse(keys);
  if (!parsed.success) {
    const { issues } = parsed.error;
    // A misspelt key also makes one go missing, and says more.
    const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
    const place = issue?.path.length ? `At ${issue.path.join(".")}: ` : "";
    throw new UserError(`${place}${issue?.message.replace(/\.$/, "")}.`);
  }
  prepareRules(parsed.data.rules);
  return parsed.data;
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
