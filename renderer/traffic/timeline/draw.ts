import type { Mark, Timeline } from "../../../shared/bridge/traffic";
import type { Span } from "../../../shared/bytes";
import { lengthOf } from "./axis";

/** As in panels.css. */
export const LANE_HEIGHT = 20;

/** Each kind has its own shape as well as its own colour. `shown` may have moved on since `timeline` was made. */
export function drawTimeline(canvas: HTMLCanvasElement, timeline: Timeline, shown: Span, gridTimes: number[]): void {
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const { clientWidth: width, clientHeight: height } = canvas;
  const style = getComputedStyle(canvas);
  const ink = (name: string) => {
    pen.fillStyle = pen.strokeStyle = style.getPropertyValue(name);
  };
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);

  const xAt = (time: number) => Math.round(Math.min(Math.max((time - shown.start) / lengthOf(shown), -1), 2) * width);
  const xOf = (column: number) => xAt(timeline.shown.start + (lengthOf(timeline.shown) * column) / timeline.columns);
  function each(marks: Mark[], colour: string, draw: (x: number, length: number) => void): void {
    ink(colour);
    for (const [start, end] of marks) draw(xOf(start), Math.max(2, xOf(end) - xOf(start)));
  }

  ink("--hover");
  for (let lane = 0; lane < timeline.lanes.length; lane += 2) pen.fillRect(0, lane * LANE_HEIGHT, width, LANE_HEIGHT);
  ink("--line");
  for (const time of gridTimes) pen.fillRect(xAt(time), 0, 1, height);
  for (const [index, { marks }] of timeline.lanes.entries()) {
    const y = index * LANE_HEIGHT;
    each(marks.transaction, "--lit", (x, length) => pen.fillRect(x, y + 2, length, 16));
    each(marks.wait, "--muted", (x, length) => {
      pen.fillRect(x, y + 9, length, 2);
      pen.fillRect(x, y + 6, 1, 8);
      pen.fillRect(x + length - 1, y + 6, 1, 8);
    });
    each(marks.call, "--accent-text", (x, length) => pen.fillRect(x, y + 6, Math.max(2, length - 1), 8));
    pen.beginPath();
    each(marks.error, "--error", (x, length) => {
      pen.moveTo(x + length / 2 - 4, y + 1);
      pen.lineTo(x + length / 2 + 4, y + 1);
      pen.lineTo(x + length / 2, y + 9);
    });
    pen.fill();
  }

  const { selected } = timeline;
  if (!selected || selected.lane < 0) return;
  const x = xAt(selected.start);
  ink("--text");
  pen.strokeRect(x - 3.5, selected.lane * LANE_HEIGHT + 1.5, xAt(selected.end) - x + 7, 17);
}
