import { type KeyboardEvent, type PointerEvent, type RefObject, useEffect, useEffectEvent, useRef } from "react";
import type { Timeline } from "../../../shared/bridge/traffic";
import type { Span } from "../../../shared/bytes";
import { FAR, selectCall, stepSelection } from "../traffic-store";
import { callAt, lengthOf, panned, zoomed } from "./axis";
import { LANE_HEIGHT } from "./draw";

/** A press that moves less than this is a click. */
const DRAG_PIXELS = 4;

interface Gestures {
  canvas: RefObject<HTMLCanvasElement | null>;
  timeline: Timeline;
  shown: Span;
  show(span: Span | null): void;
}

/** Zooms about the selected call while that is in view. */
export function zoom({ whole, selected }: Timeline, shown: Span, factor: number): Span | null {
  const share = selected ? (selected.start - shown.start) / lengthOf(shown) : -1;
  return zoomed(shown, whole, factor, share >= 0 && share <= 1 ? share : 0.5);
}

/** The canvas's handlers for the pointer and the keys. */
export function useGestures({ canvas, timeline, shown, show }: Gestures) {
  const { whole, lanes, columns } = timeline;
  const press = useRef<{ x: number; from: Span; dragging: boolean } | null>(null);

  const onWheel = useEffectEvent((event: WheelEvent, { clientWidth }: HTMLElement) => {
    event.preventDefault();
    const { deltaX, deltaY, offsetX } = event;
    if (Math.abs(deltaX) > Math.abs(deltaY)) show(panned(shown, whole, deltaX / clientWidth));
    else show(zoomed(shown, whole, Math.exp(deltaY / 300), offsetX / clientWidth));
  });
  // React's own listener is passive, and could not keep the page from scrolling or zooming.
  useEffect(() => {
    const element = canvas.current;
    if (!element) return;
    const listener = (event: WheelEvent) => onWheel(event, element);
    element.addEventListener("wheel", listener, { passive: false });
    return () => element.removeEventListener("wheel", listener);
  }, [canvas]);

  function step(by: number): void {
    const ids = lanes.flatMap(({ marks }) => [marks.call[0], marks.wait[0]]).map((mark) => mark?.[2] ?? FAR);
    stepSelection(by, Math.min(FAR, ...ids));
  }

  function changeLane(by: number): void {
    const { selected } = timeline;
    const lane = lanes[selected ? selected.lane + by : 0];
    const column = selected ? ((selected.start - timeline.shown.start) / lengthOf(timeline.shown)) * columns : 0;
    const marks = lane ? [...lane.marks.call, ...lane.marks.wait] : [];
    const [nearest] = marks.sort((a, b) => Math.abs(a[0] - column) - Math.abs(b[0] - column));
    if (nearest) selectCall(nearest[2]);
  }

  return {
    onPointerDown({ currentTarget, pointerId, clientX, button }: PointerEvent): void {
      if (button !== 0) return;
      currentTarget.setPointerCapture(pointerId);
      press.current = { x: clientX, from: shown, dragging: false };
    },
    onPointerMove({ currentTarget, clientX, buttons }: PointerEvent): void {
      const held = press.current;
      if (!held || buttons === 0) return;
      held.dragging ||= Math.abs(clientX - held.x) >= DRAG_PIXELS;
      if (held.dragging) show(panned(held.from, whole, (held.x - clientX) / currentTarget.clientWidth));
    },
    onPointerUp({ currentTarget, nativeEvent: { offsetX, offsetY } }: PointerEvent): void {
      const lane = press.current?.dragging === false && lanes[Math.floor(offsetY / LANE_HEIGHT)];
      press.current = null;
      const id = lane ? callAt(lane, (offsetX / currentTarget.clientWidth) * columns) : null;
      if (id !== null) selectCall(id);
    },
    onKeyDown(event: KeyboardEvent): void {
      const sideways = (by: number) => (event.shiftKey ? show(panned(shown, whole, by / 4)) : step(by));
      const actions: Record<string, () => void> = {
        "+": () => show(zoom(timeline, shown, 0.5)),
        "=": () => show(zoom(timeline, shown, 0.5)),
        "-": () => show(zoom(timeline, shown, 2)),
        Home: () => show(null),
        ArrowLeft: () => sideways(-1),
        ArrowRight: () => sideways(1),
        ArrowUp: () => changeLane(-1),
        ArrowDown: () => changeLane(1),
      };
      const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
      if (action) event.preventDefault();
      action?.();
    },
  };
}
