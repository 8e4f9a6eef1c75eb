import { describeRow } from "../../trace/describe";
import type { TraceEvent } from "../../trace/event";
import type { CallRecord } from "../../trace/record";
import type { TimelineRow } from "./content";

/** Up to this many entries are all listed. */
const MAX_WHOLE = 300;
const AT_EACH_END = 40;
const AROUND_CITED = 3;
const MAX_ROWS = 1000;

type Entry = CallRecord | TraceEvent;

/** A short trace whole. Of a long one: its ends, its events, and each cited call with its neighbours. */
export function timelineOf(entries: Entry[], cited: ReadonlySet<number>): TimelineRow[] {
  const start = entries.find(({ time }) => time !== null)?.time ?? 0;
  const isCited = (entry: Entry) => "id" in entry && cited.has(entry.id);
  const rows: TimelineRow[] = [];
  let leftOut = 0;
  for (const [index, entry] of entries.entries()) {
    const atEnd = entries.length <= MAX_WHOLE || index < AT_EACH_END || index >= entries.length - AT_EACH_END;
    const telling =
      "kind" in entry || entries.slice(Math.max(0, index - AROUND_CITED), index + AROUND_CITED + 1).some(isCited);
    if (!atEnd && !isCited(entry) && !(telling && rows.length < MAX_ROWS)) {
      leftOut++;
      continue;
    }
    if (leftOut > 0) {
      const detail = `${leftOut.toLocaleString("en")} more, which are in the trace`;
      rows.push({ id: null, at: "", what: "…", detail, result: "", cited: false });
    }
    leftOut = 0;
    const at = entry.time === null ? "" : `${((entry.time - start) / 1000).toFixed(3)} s`;
    if ("kind" in entry) {
      rows.push({
        id: null,
        at,
        what: entry.kind.replaceAll("-", " "),
        detail: entry.detail,
        result: "",
        cited: false,
      });
    } else {
      const { id, ioctl, reader, summary, result } = describeRow(entry);
      const detail = [reader && `[${reader}]`, summary].filter(Boolean).join(" ");
      rows.push({ id, at, what: ioctl, detail, result, cited: isCited(entry) });
    }
  }
  return rows;
}
