import { type RefObject, useEffect, useRef } from "react";

/** When a change of view takes away what had the focus, the new view gets it, and a screen reader says its name. */
export function useKeptFocus(main: RefObject<HTMLElement | null>, view: string): void {
  const shown = useRef(view);
  useEffect(() => {
    if (shown.current !== view && document.activeElement === document.body) main.current?.focus();
    shown.current = view;
  }, [main, view]);
}
