import type { ZodType } from "zod";
import type { CallRecord } from "../../shared/trace/record";

/** Reads one kind of file, an entry at a time. */
export interface Importer {
  /** Throws SyntaxError for an entry that it cannot use. */
  add(entry: unknown): void;
}

/** Takes each call as it is made, and gives it its id. The importer fills in its end later. */
export type CallCollector = (record: CallRecord) => void;

export function parseEntry<T>(schema: ZodType<T>, entry: unknown): T {
  const parsed = schema.safeParse(entry);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0];
  throw new SyntaxError(issue?.path.length ? `"${issue.path.join(".")}": ${issue.message}` : issue?.message);
}
