import { Maximize2, ZoomIn, ZoomOut } from "lucide-react";
import { memo, useEffect, useEffectEvent, useRef, useState } from "react";
import { type Lane, MAX_TIMELINE_COLUMNS, type Timeline } from "../../../shared/bridge/traffic";
import type { Span } from "../../../shared/bytes";
import { isDated, UNDATED } from "../../../shared/trace/log-time";
import { useAnswer } from "../../bridge/use-answer";
import { IconButton } from "../../ui/controls";
import { clock, count, day, duration, preciseClock } from "../../ui/format";
import { useSize } from "../../ui/use-size";
import { connectionLabel, useTraffic } from "../traffic-store";
import { useConnections, useSettled } from "../use-source";
import { lengthOf, panned, ticks } from "./axis";
import { drawTimeline, LANE_HEIGHT } from "./draw";
import { useGestures, zoom } from "./use-gestures";

/** Of the lanes' names, as in panels.css. */
const NAMES_WIDTH = 150;
const COLUMN_WIDTH = 3;
const TICK_WIDTH = 80;
const DAY = 86_400_000;
const KEYS = "Arrows select a call, plus and minus zoom, Shift with an arrow pans, and Home shows all.";

function tickLabel(time: number, step: number): string {
  if (step >= DAY) return isDated(time) ? day(time) : `Day ${Math.round((time - UNDATED) / DAY) + 1}`;
  if (step >= 1000) return clock(time);
  const tenths = Math.round(time * 10);
  return step >= 1 ? preciseClock(time) : `${preciseClock(Math.floor(tenths / 10))}${tenths % 10}`;
}

function laneWords({ counts }: Lane): string {
  return (["call", "wait", "transaction", "error"] as const).map((kind) => count(counts[kind], kind)).join(", ");
}

function LaneNames({ lanes }: { lanes: Lane[] }) {
  const connections = useConnections();
  return (
    <ul aria-label="Lanes">
      {lanes.map((lane) => {
        const source = connections.find(({ id }) => id === lane.connection);
        const whose = source ? connectionLabel(source) : `#${lane.connection}`;
        const name = lane.context?.replace(/^0x0+(?=.)/, "0x") ?? "No context";
        const words = `${name} of ${whose}: ${laneWords(lane)}`;
        return (
          <li key={`${lane.connection} ${lane.context}`} title={words} aria-label={words}>
            <span>{name}</span>
            <span className="clip muted">{whose}</span>
          </li>
        );
      })}
    </ul>
  );
}

interface LanesProps {
  timeline: Timeline;
  span: Span | null;
  width: number;
  show(span: Span | null): void;
}

const Lanes = memo(({ timeline, span, width, show }: LanesProps) => {
  const canvas = useRef<HTMLCanvasElement>(null);
  const shown = span ?? timeline.whole;
  const { step, times } = ticks(shown, width / TICK_WIDTH);
  const xAt = (time: number) => Math.round(((time - shown.start) / lengthOf(shown)) * width);
  const gestures = useGestures({ canvas, timeline, shown, show });

  useEffect(() => {
    const draw = () => canvas.current && drawTimeline(canvas.current, timeline, shown, times);
    const theme = new MutationObserver(draw);
    theme.observe(document.documentElement, { attributeFilter: ["data-theme"] });
    draw();
    return () => theme.disconnect();
  });

  const bringIntoView = useEffectEvent(() => {
    const { selected, whole } = timeline;
    if (!span || !selected || (selected.start <= span.end && selected.end >= span.start)) return;
    show(panned(span, whole, (selected.start - span.start) / lengthOf(span) - 0.5));
  });
  const selectedId = timeline.selected?.id;
  useEffect(() => {
    if (selectedId !== undefined) bringIntoView();
  }, [selectedId]);

  return (
    <>
      <div className="timeline-axis">
        <div>
          <IconButton icon={ZoomIn} label="Zoom in" onClick={() => show(zoom(timeline, shown, 0.5))} />
          <IconButton icon={ZoomOut} label="Zoom out" disabled={!span} onClick={() => show(zoom(timeline, shown, 2))} />
          <IconButton icon={Maximize2} label="Show the whole time" disabled={!span} onClick={() => show(null)} />
          <output aria-label="Time shown" aria-live="off">
            {duration(lengthOf(shown))}
          </output>
        </div>
        <div aria-hidden>
          {times.map((time) => (
            <span key={time} style={{ left: xAt(time) }}>
              {xAt(time) + TICK_WIDTH <= width && tickLabel(time, step)}
            </span>
          ))}
        </div>
      </div>
      <div className="timeline-lanes">
        <LaneNames lanes={timeline.lanes} />
        {/* biome-ignore lint/a11y/noInteractiveElementToNoninteractiveRole: it takes the arrow keys for itself */}
        <canvas
          ref={canvas}
          role="application"
          tabIndex={0}
          aria-label={`Calls from ${preciseClock(shown.start)} to ${preciseClock(shown.end)}. ${KEYS}`}
          style={{ width, height: timeline.lanes.length * LANE_HEIGHT }}
          {...gestures}
        />
      </div>
      <div className="timeline-legend">
        <span className="key-call">Call</span>
        <span className="key-wait">Wait</span>
        <span className="key-transaction">Transaction</span>
        <span className="key-error">Error</span>
        {timeline.moreLanes > 0 && (
          <p className="clip push">Zoom in for {count(timeline.moreLanes, "older context")}</p>
        )}
      </div>
    </>
  );
});

export function TimelinePanel() {
  const panel = useRef<HTMLElement>(null);
  const { filter, revision } = useSettled();
  const selected = useTraffic((traffic) => traffic.selected);
  const [span, setSpan] = useState<Span | null>(null);
  // Room is left for the lanes' scroll bar.
  const width = Math.max(COLUMN_WIDTH, useSize(panel).width - NAMES_WIDTH - 12);
  const columns = Math.min(Math.floor(width / COLUMN_WIDTH), MAX_TIMELINE_COLUMNS);
  const answer = useAnswer("traffic.timeline", { filter, span, columns, selected }, revision);
  const whole = answer?.result?.whole;
  // What was zoomed in on has been dropped or filtered away.
  if (span && whole && (span.end < whole.start || span.start > whole.end)) setSpan(null);
  return (
    <section ref={panel} className="traffic-panel timeline" aria-label="Timeline">
      {answer?.result && <Lanes timeline={answer.result} span={span} width={width} show={setSpan} />}
      {answer?.result === null && <p className="nothing">No calls with a time to draw.</p>}
    </section>
  );
}
