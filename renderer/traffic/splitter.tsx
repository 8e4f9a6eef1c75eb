import type { KeyboardEvent, PointerEvent } from "react";
import { useTraffic } from "./traffic-store";

const NARROWEST = 0.25;
const WIDEST = 0.65;

function setSplit(split: number): void {
  useTraffic.setState({ split: Math.min(Math.max(split, NARROWEST), WIDEST) });
}

export function Splitter() {
  const split = useTraffic((traffic) => traffic.split);

  function drag({ currentTarget, pointerId, clientX }: PointerEvent): void {
    const whole = currentTarget.parentElement?.getBoundingClientRect();
    if (whole && currentTarget.hasPointerCapture(pointerId)) setSplit((whole.right - clientX) / whole.width);
  }

  function nudge({ key }: KeyboardEvent): void {
    if (key === "ArrowLeft") setSplit(split + 0.03);
    if (key === "ArrowRight") setSplit(split - 0.03);
  }

  return (
    <hr
      className="splitter"
      tabIndex={0}
      aria-label="Width of the detail pane"
      aria-orientation="vertical"
      aria-valuenow={Math.round(split * 100)}
      onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
      onPointerMove={drag}
      onKeyDown={nudge}
    />
  );
}
