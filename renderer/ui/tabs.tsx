import { type KeyboardEvent, type ReactNode, useId } from "react";
import { rove } from "./roving";

export interface Tab<T> {
  id: T;
  title: string;
  /** A number beside the title. */
  badge?: number;
}

interface TabsProps<T> {
  /** Names the set for a screen reader. */
  label: string;
  tabs: readonly Tab<T>[];
  current: T;
  onChange(id: NoInfer<T>): void;
  /** Controls at the right end of the strip. */
  actions?: ReactNode;
  /** The current tab's content, in a column that takes the remaining height. */
  children: ReactNode;
}

export function Tabs<T extends string>({ label, tabs, current, onChange, actions, children }: TabsProps<T>) {
  const prefix = useId();
  const at = tabs.findIndex(({ id }) => id === current);
  function onKeyDown(event: KeyboardEvent): void {
    const to = rove(event.key, at, tabs.length, "ArrowLeft", "ArrowRight");
    const tab = to === null ? undefined : tabs[to];
    if (!tab) return;
    event.preventDefault();
    onChange(tab.id);
    document.getElementById(`${prefix}${to}`)?.focus();
  }
  return (
    <>
      <div className="tabs">
        <div role="tablist" aria-label={label} onKeyDown={onKeyDown}>
          {tabs.map(({ id, title, badge }, index) => (
            <button
              key={id}
              id={`${prefix}${index}`}
              type="button"
              role="tab"
              aria-selected={index === at}
              aria-controls={`${prefix}panel`}
              tabIndex={index === Math.max(at, 0) ? 0 : -1}
              onClick={() => onChange(id)}
            >
              {title}
              {badge ? <span className="tag">{badge.toLocaleString("en")}</span> : null}
            </button>
          ))}
        </div>
        {actions}
      </div>
      <div id={`${prefix}panel`} className="tab-panel" role="tabpanel" aria-labelledby={`${prefix}${Math.max(at, 0)}`}>
        {children}
      </div>
    </>
  );
}
