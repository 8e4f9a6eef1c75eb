// Versioned JSON that an admin types, as editors really save it.
import type { ZodType } from "zod";
import { messageOf, UserError } from "../../shared/errors";
import { decodeText } from "../../shared/text-encoding";

/** JSON.parse keeps the last of two equal keys, which would drop the first unseen. `json` must be valid. */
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

/** `schema` is of the keys other than `version`. Throws a UserError that says what is wrong. */
export function parseTypedJson<T>(bytes: Uint8Array, expected: number, schema: ZodType<T>): T {
  const text = decodeText(bytes).trim();
  if (text === "") throw new UserError("It is empty.");
  if (text.includes("\ufffd")) throw new UserError("It is neither UTF-8 nor UTF-16. Save it as UTF-8.");
  const { version, ...keys } = Object(parseJson(text)) as { version?: unknown };
  const repeated = repeatedKey(text);
  if (repeated !== null) throw new UserError(`The key "${repeated}" comes twice in one object.`);
  if (typeof version === "number" && version > expected) {
    throw new UserError(`It is for a newer Cardbridge (format ${version}). Update Cardbridge.`);
  }
  if (version !== expected) throw new UserError(`It lacks "version": ${expected}.`);
  const parsed = schema.safeParse(keys);
  if (!parsed.success) {
    const { issues } = parsed.error;
    // A misspelt key also makes one go missing, and says more.
    const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
    const place = issue?.path.length ? `At ${issue.path.join(".")}: ` : "";
    throw new UserError(`${place}${issue?.message.replace(/\.$/, "")}.`);
  }
  return parsed.data;
}
