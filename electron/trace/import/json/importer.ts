import type { ZodType } from "zod";
import type { Origin } from "../../../../shared/trace/origin";

/** Reads one kind of JSON file, an entry at a time. */
export interface Importer {
  /** Throws SyntaxError for an entry that it cannot use. */
  add(entry: unknown): void;
  origin(): Origin;
}

export function parseEntry<T>(schema: ZodType<T>, entry: unknown): T {
  const parsed = schema.safeParse(entry);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0];
  throw new SyntaxError(issue?.path.length ? `"${issue.path.join(".")}": ${issue.message}` : issue?.message);
}
