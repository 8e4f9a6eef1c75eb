// biome-ignore-all lint/a11y/useSemanticElements: the rows of a real table cannot be placed freely, as a virtual list needs
// biome-ignore-all lint/a11y/useFocusableInteractive: focus stays on the grid, which names its active row
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the grid hears the keys
import { Info } from "lucide-react";
import { memo } from "react";
import type { ListedRow } from "../../shared/bridge/traffic";
import type { ConnectionRecord } from "../../shared/trace/record";
import { count, duration, preciseClock } from "../ui/format";
import { Status } from "../ui/status";
import { connectionLabel, selectCall } from "./traffic-store";

interface CellsProps {
  row: ListedRow;
  source?: ConnectionRecord;
}

interface RowProps extends CellsProps {
  index: number;
  striped: boolean;
  selected: boolean;
}

/** Each answer brings new objects, but a call's row changes only when it returns or repeats. */
function sameRow(a: CellsProps, b: CellsProps): boolean {
  const sameCall = a.row.id === b.row.id && a.row.state === b.row.state && a.row.repeats === b.row.repeats;
  return sameCall && a.source === b.source;
}

const Cells = memo(({ row, source }: CellsProps) => {
  const selfTest = source?.kind === "selftest";
  const tag = <span className="tag">Self-test</span>;
  return (
    <>
      <span role="gridcell" className="id">
        {row.id}
      </span>
      <span role="gridcell" className="time">
        {row.time !== null && preciseClock(row.time)}
      </span>
      <span role="gridcell" className="source" title={source && connectionLabel(source)}>
        {selfTest ? tag : source?.label}
      </span>
      <span role="gridcell" className="call" title={row.ioctl}>
        {row.ioctl}
      </span>
      <span role="gridcell" className="reader" title={row.reader ?? undefined}>
        {row.reader}
      </span>
      <span role="gridcell" className="summary" title={row.summary}>
        {selfTest && tag}
        {row.repeats > 1 && (
          <span className="repeats" title={`${count(row.repeats, "call")} like this one`}>
            ×{row.repeats.toLocaleString("en")}
          </span>
        )}
        <span className="clip">{row.summary}</span>
        {row.noteCount > 0 && <Info aria-label={count(row.noteCount, "note")} />}
      </span>
      <span role="gridcell" className="result">
        <Status tone={row.tone} label={row.result} />
      </span>
      <span role="gridcell" className="duration">
        {row.duration !== null && duration(row.duration)}
      </span>
    </>
  );
}, sameRow);

export function CallRow({ row, index, striped, source, selected }: RowProps) {
  return (
    <div
      role="row"
      id={`call-${row.id}`}
      className={`call-row ${row.tone} ${striped ? "striped" : ""}`}
      aria-rowindex={index + 2}
      aria-selected={selected}
      onClick={() => selectCall(row.id)}
    >
      <Cells row={row} source={source} />
    </div>
  );
}
