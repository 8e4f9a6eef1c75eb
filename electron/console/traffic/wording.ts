import { hex32 } from "../../../shared/bytes";
import type { Wording } from "../../../shared/filter/fields";
import { returnCodeName } from "../../../shared/pcsc/return-code";
import { describeResult, describeRow } from "../../../shared/trace/describe";
import type { CallRecord } from "../../../shared/trace/record";

/** Each key that is typed searches the whole trace again, and decoding is most of that work. */
function remembered<T>(work: (record: CallRecord) => T): (record: CallRecord) => T {
  const known = new WeakMap<CallRecord, T>();
  return (record) => {
    let value = known.get(record);
    if (value !== undefined) return value;
    value = work(record);
    if (record.state !== "pending") known.set(record, value);
    return value;
  };
}

const codeName = ({ returnCode }: CallRecord) => (returnCode === null ? "" : returnCodeName(returnCode));

export const resultOf = remembered((record) => describeResult(record));

export const WORDING: Wording = {
  text: remembered((record) => {
    const { ioctl, summary, result, reader, context, handle } = describeRow(record);
    return [ioctl, summary, result, codeName(record), reader, context, handle].join("\n").toLowerCase();
  }),
  result(record) {
    const code = record.returnCode ? `${codeName(record)}\n${hex32(record.returnCode)}` : "";
    // A card's refusal comes with SCARD_S_SUCCESS, and is not what result:success asks for.
    const success = record.returnCode === 0 && resultOf(record).tone === "ok" ? codeName(record) : "";
    return `${resultOf(record).result}\n${code}${success}`.toLowerCase();
  },
  failed: (record) => resultOf(record).tone === "error",
};
