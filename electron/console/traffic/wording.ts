import { hex32 } from "../../../shared/bytes";
import type { Wording } from "../../../shared/filter/fields";
import { returnCodeName } from "../../../shared/pcsc/return-code";
import { describeResult, describeRow } from "../../../shared/trace/describe";
import type { CallRecord } from "../../../shared/trace/record";
import type { CallRow } from "../../../shared/trace/view";
import { onceForAlike, unpacked } from "../../trace/table/stored-call";

const MAX_SHARED = 4096;

/** Calls that differ in their bytes mostly have the same words, and a million copies would outweigh the calls. */
function shared<T>(keyOf: (value: T) => string): (value: T) => T {
  const known = new Map<string, T>();
  return (value) => {
    const key = keyOf(value);
    const first = known.get(key);
    if (first !== undefined) return first;
    if (known.size >= MAX_SHARED) known.clear();
    known.set(key, value);
    return value;
  };
}

const sharedText = shared<string>((text) => text);
const sharedResult = shared<Pick<CallRow, "result" | "tone">>(({ result, tone }) => tone + result);
const codeName = ({ returnCode }: CallRecord) => (returnCode === null ? "" : returnCodeName(returnCode));

// Each key that is typed searches the whole trace again, and decoding is most of that work, so these two are kept.
export const resultOf = onceForAlike((record) => sharedResult(describeResult(record)), true);
const wordsOf = onceForAlike((record) => {
  const { ioctl, summary, result } = describeRow(unpacked(record));
  return sharedText([ioctl, summary, result, codeName(record)].join("\n").toLowerCase());
}, true);

export const WORDING: Wording = {
  text(record) {
    const subject = `${record.reader ?? ""}\n${record.context ?? ""}\n${record.handle ?? ""}`;
    return `${wordsOf(record)}\n${subject.toLowerCase()}`;
  },
  result(record) {
    const code = record.returnCode ? `${codeName(record)}\n${hex32(record.returnCode)}` : "";
    // A card's refusal comes with SCARD_S_SUCCESS, and is not what result:success asks for.
    const success = record.returnCode === 0 && resultOf(record).tone === "ok" ? codeName(record) : "";
    return `${resultOf(record).result}\n${code}${success}`.toLowerCase();
  },
  failed: (record) => resultOf(record).tone === "error",
};
