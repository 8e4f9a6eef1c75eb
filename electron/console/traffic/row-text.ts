import type { ListedRow } from "../../../shared/bridge/traffic";
import { timeText } from "../../../shared/trace/log-time";

export const ROW_HEADING = "#\tTime\tCall\tReader\tSummary\tResult\tDuration (ms)\tCount";

/** A spreadsheet would run a cell that begins like a formula, and join cells after a quote. */
const cell = (text: string) => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replace(/^\s*[=+\-@"]/, "'$&");

/** One line with tabs, which reads well in a ticket and pastes into a spreadsheet. */
export function rowText({ id, time, ioctl, reader, summary, result, duration, repeats }: ListedRow): string {
  const clock = time === null ? "" : timeText(time);
  return [id, clock, ...[ioctl, reader ?? "", summary, result].map(cell), duration ?? "", repeats].join("\t");
}
