// biome-ignore-all lint/a11y/useSemanticElements: the rows of a real table cannot be placed freely, as a virtual list needs
// biome-ignore-all lint/a11y/useFocusableInteractive: focus stays on the grid, which names its active row
import { type KeyboardEvent, useEffect, useLayoutEffect, useMemo, useRef } from "react";
import { isFiltering, type ListedRow, type TrafficWindow } from "../../shared/bridge/traffic";
import { useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { count } from "../ui/format";
import { CallRow } from "./call-row";
import { copyCalls, useCopied } from "./copy";
import { rowKeys } from "./row-keys";
import { clearFilter, FAR, stepSelection, useTraffic } from "./traffic-store";
import { useCallWindow } from "./use-call-window";
import { useCallCount, useConnections } from "./use-source";

const COLUMNS = {
  id: "#",
  time: "Time",
  source: "Connection",
  call: "Call",
  reader: "Reader",
  summary: "Summary",
  result: "Result",
  duration: "Duration",
};

const NO_ROWS: ListedRow[] = [];

function useRowKeys(rows: ListedRow[]): Map<number, number> {
  const shown = useRef(new Map<number, number>());
  const keys = useMemo(
    () =>
      rowKeys(
        rows.map(({ id }) => id),
        shown.current,
      ),
    [rows],
  );
  useLayoutEffect(() => {
    shown.current = keys;
  }, [keys]);
  return keys;
}

function Tally({ calls }: { calls: TrafficWindow | null }) {
  const { paused, evicted } = useEngine((state) => state.trace);
  const live = useTraffic(({ filter }) => filter.source === "live");
  const all = useCallCount();
  const copied = useCopied();
  const filtering = useTraffic(({ filter }) => isFiltering(filter));
  return (
    <div className="call-tally">
      <span>
        {filtering && calls && `${calls.matched.toLocaleString("en")} of `}
        {count(all, "call")}
        {calls && calls.total < calls.matched && ` in ${count(calls.total, "row")}`}
      </span>
      {live && paused && <strong>Paused, {count(paused.since, "new call")} since</strong>}
      {calls && calls.searched < 1 && <span>Searching, {Math.floor(calls.searched * 100)}%</span>}
      {live && !paused && evicted > 0 && <span>{count(evicted, "older call")} dropped for room</span>}
      <span className="push" role="status">
        {copied}
      </span>
    </div>
  );
}

export function CallTable() {
  const scroller = useRef<HTMLDivElement>(null);
  const { calls, height, top, topPosition, pageRows, onScroll } = useCallWindow(scroller);
  const selected = useTraffic((traffic) => traffic.selected);
  const connections = useConnections();
  const sources = useMemo(() => new Map(connections.map((connection) => [connection.id, connection])), [connections]);
  const rows = calls?.rows ?? NO_ROWS;
  const keys = useRowKeys(rows);

  useEffect(() => {
    const traffic = useTraffic.getState();
    if (traffic.selected === null) useTraffic.setState({ following: true });
    else stepSelection(0, traffic.selected);
  }, []);

  function onKeyDown(event: KeyboardEvent): void {
    if ((event.ctrlKey || event.metaKey) && event.key === "c" && selected !== null && !getSelection()?.toString()) {
      event.preventDefault();
      copyCalls(selected);
    }
    const steps: Record<string, number> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -pageRows,
      PageDown: pageRows,
      Home: -FAR,
      End: FAR,
    };
    const by = steps[event.key];
    if (by === undefined || !calls) return;
    event.preventDefault();
    const edge = topPosition - calls.start + (by < 0 ? pageRows - 1 : 0);
    stepSelection(by, (rows[edge] ?? rows.at(-1))?.id ?? 0);
  }

  return (
    <div className="call-list">
      <div
        ref={scroller}
        role="grid"
        className="call-grid"
        tabIndex={0}
        aria-label="Calls"
        aria-rowcount={(calls?.total ?? 0) + 1}
        aria-activedescendant={rows.some(({ id }) => id === selected) ? `call-${selected}` : undefined}
        onScroll={onScroll}
        onKeyDown={onKeyDown}
      >
        <div role="row" className="call-row heading" aria-rowindex={1}>
          {Object.entries(COLUMNS).map(([name, title]) => (
            <span key={name} role="columnheader" className={name}>
              {title}
            </span>
          ))}
        </div>
        <div role="rowgroup" className="call-rows" style={{ height }}>
          <div style={{ translate: `0 ${Math.round(top)}px` }}>
            {calls?.rows.map((row, at) => (
              <CallRow
                key={keys.get(row.id)}
                row={row}
                index={calls.start - calls.first + at}
                striped={(calls.start + at) % 2 === 1}
                source={sources.get(row.connection)}
                selected={row.id === selected}
              />
            ))}
          </div>
        </div>
      </div>
      {calls?.total === 0 && calls.searched === 1 && (
        <div className="no-match">
          <p className="muted">No call matches the filter.</p>
          <Button onClick={clearFilter}>Show all calls</Button>
        </div>
      )}
      <Tally calls={calls} />
    </div>
  );
}
