import { useEffect, useEffectEvent } from "react";

/** Hears plain keys anywhere but in a field or under a dialog. `handle` returns whether it used the key. */
export function useShortcut(handle: (key: string) => boolean): void {
  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
    if (event.target instanceof Element && event.target.matches("input, select, textarea")) return;
    if (handle(event.key)) event.preventDefault();
  });
  useEffect(() => {
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
}
