import { describeRow } from "../../shared/trace/describe";
import { timeText } from "../../shared/trace/log-time";
import type { CallRecord } from "../../shared/trace/record";
import type { TraceStore } from "../trace/store";
import { print } from "./output";

export function callLine(record: CallRecord): string {
  const { id, time, duration, ioctl, result, reader, summary } = describeRow(record);
  const timing =
    time === null ? [] : [timeText(time), (duration === null ? "" : `${duration.toFixed(2)} ms`).padStart(11)];
  const about = [reader && `[${reader}]`, summary].filter(Boolean).join(" ");
  return [String(id).padStart(5), ...timing, ioctl.padEnd(18), result.padEnd(19), about].join("  ").trimEnd();
}

/** Prints each call as it is settled. While the reader is behind, calls are left out, and their ids show the gap. */
export function printCalls(trace: TraceStore): void {
  trace.changed.on((record) => {
    if (record.state !== "pending" && !process.stdout.writableNeedDrain) void print(callLine(record));
  });
}
