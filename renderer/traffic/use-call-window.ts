import { type RefObject, useLayoutEffect, useRef, useState } from "react";
import { MAX_WINDOW_ROWS, type TrafficWindow } from "../../shared/bridge/traffic";
import { useAnswer } from "../bridge/use-answer";
import { useSize } from "../ui/use-size";
import { ListGeometry } from "./list-geometry";
import { useTraffic } from "./traffic-store";
import { useRevision } from "./use-source";

/** Of a row and of the heading, as in traffic.css. */
const ROW_HEIGHT = 26;
/** Rows fetched beyond each edge of the view, and the step in which the window moves. */
const MARGIN = 16;

const isSearching = ({ searched }: TrafficWindow) => searched < 1;

/** Keeps the rows around the scroll position of `scroller` fetched, and that position where the user expects it. */
export function useCallWindow(scroller: RefObject<HTMLElement | null>) {
  const { filter, following, reveal } = useTraffic();
  const revision = useRevision();
  const viewport = Math.max(0, useSize(scroller).height - ROW_HEIGHT);
  const pageRows = Math.floor(viewport / ROW_HEIGHT);
  const [view, setView] = useState<{ scroll: number; start: number | null }>({ scroll: 0, start: null });

  const count = Math.min(pageRows + (following ? 1 : 3) * MARGIN, MAX_WINDOW_ROWS);
  const input = { filter, start: following ? null : view.start, count };
  const answer = useAnswer("traffic.window", input, revision, isSearching);
  const first = answer?.result.first ?? 0;
  const geometry = new ListGeometry(answer?.result.total ?? 0, ROW_HEIGHT, viewport);

  function sync(element: HTMLElement): void {
    const scroll = element.scrollTop;
    const start = answer && first + (Math.floor(geometry.indexAt(scroll) / MARGIN) - 1) * MARGIN;
    if (scroll !== view.scroll || start !== view.start) setView({ scroll, start });
  }

  const shownFirst = useRef(first);
  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element || !answer) return;
    if (following) element.scrollTop = geometry.maxScroll;
    else if (reveal !== null) {
      element.scrollTop = geometry.revealing(reveal - first, element.scrollTop);
      useTraffic.setState({ reveal: null });
    } else if (first !== shownFirst.current) {
      // Old calls were dropped above; what is being read stays still.
      element.scrollTop = geometry.moved(element.scrollTop, shownFirst.current - first);
    }
    shownFirst.current = first;
    sync(element);
  });

  function onScroll(): void {
    const element = scroller.current;
    // A position that is known already is one that was set above, not by the user.
    if (!element || element.scrollTop === view.scroll) return;
    const atEnd = element.scrollTop >= geometry.maxScroll - 2;
    if (atEnd !== following) useTraffic.setState({ following: atEnd });
    sync(element);
  }

  return {
    calls: answer?.result ?? null,
    height: geometry.height,
    top: answer ? geometry.topOf(answer.result.start - first, view.scroll) : 0,
    topPosition: first + geometry.indexAt(view.scroll),
    pageRows,
    onScroll,
  };
}
