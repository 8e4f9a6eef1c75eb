import type { KnownValue } from "../../../shared/filter/complete";
import { type ListedField, operationName } from "../../../shared/filter/fields";
import type { CallRecord } from "../../../shared/trace/record";
import { inSlices, type Listed } from "./slices";
import { resultOf, WORDING } from "./wording";

const MAX_VALUES = 500;

const VALUE_OF: Record<ListedField, (record: CallRecord) => string | null> = {
  call: ({ code }) => operationName(code),
  reader: ({ reader }) => reader,
  context: ({ context }) => context,
  handle: ({ handle }) => handle,
  result: (record) => resultOf(record).result,
};

/** What completion offers for a field, the most frequent first. */
export async function valuesOf(calls: Listed<CallRecord>, field: ListedField): Promise<KnownValue[]> {
  const counts = new Map<string, number>();
  const add = (value: string | null) => value && counts.set(value, (counts.get(value) ?? 0) + 1);
  await inSlices(calls, (record) => {
    if (field === "result" && WORDING.failed(record)) add("error");
    add(VALUE_OF[field](record));
  });
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_VALUES)
    .map(([value, calls]) => ({ value, calls }));
}
