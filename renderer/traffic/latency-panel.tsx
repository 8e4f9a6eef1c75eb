import { memo } from "react";
import type { Latency } from "../../shared/bridge/traffic";
import { useAnswer } from "../bridge/use-answer";
import { duration } from "../ui/format";
import { selectCall } from "./traffic-store";
import { useSettled } from "./use-source";

const time = (ms: number | null) => (ms === null ? "–" : duration(ms));

const LatencyTable = memo(({ rows }: { rows: Latency[] }) => {
  // Calls take from microseconds to minutes, so the bars are on a log scale.
  const magnitude = (ms: number | null) => Math.log1p(Math.max(ms ?? 0, 0) * 100);
  const longest = Math.max(1, ...rows.map(({ max }) => magnitude(max)));
  const share = (ms: number | null) => `${(100 * magnitude(ms)) / longest}%`;
  return (
    <table>
      <thead>
        <tr>
          {["Call", "Count", "Errors", "Median", "p99", "Max"].map((title) => (
            <th key={title} scope="col">
              {title}
            </th>
          ))}
          <th scope="col" className="spread">
            Median to max, on a log scale
          </th>
        </tr>
      </thead>
      <tbody>
        {rows.map(({ call, count, errors, median, p99, max, slowest }) => (
          <tr key={call}>
            <th scope="row">{call}</th>
            <td>{count.toLocaleString("en")}</td>
            <td className={errors > 0 ? "failing" : "muted"}>{errors.toLocaleString("en")}</td>
            <td>{time(median)}</td>
            <td>{time(p99)}</td>
            <td>
              {slowest === null ? (
                time(max)
              ) : (
                <button type="button" title={`Show the slowest ${call}`} onClick={() => selectCall(slowest)}>
                  {time(max)}
                </button>
              )}
            </td>
            <td className="spread">
              <div style={{ width: share(max) }} />
              <div style={{ width: share(median) }} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
});

export function LatencyPanel() {
  const { filter, revision } = useSettled();
  const rows = useAnswer("traffic.latency", { filter }, revision)?.result;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <section className="traffic-panel latency" aria-label="Latency by call" tabIndex={0}>
      {rows && (rows.length > 0 ? <LatencyTable rows={rows} /> : <p className="nothing">No calls to measure.</p>)}
    </section>
  );
}
