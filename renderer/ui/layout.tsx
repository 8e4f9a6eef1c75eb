import type { LucideIcon } from "lucide-react";
import type { KeyboardEvent, ReactNode } from "react";
import type { Health } from "./health";
import { rove } from "./roving";
import { Status } from "./status";

export function ViewHeader({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <header className="view-header">
      <h1>{title}</h1>
      {children}
    </header>
  );
}

export function PageHeader({ title, health, children }: { title: string; health: Health; children?: ReactNode }) {
  return (
    <header className="page-header">
      <div>
        <h2 className="clip" title={title}>
          {title}
        </h2>
        <Status {...health} />
      </div>
      {children}
    </header>
  );
}

export function Panel({ title, actions, children }: { title: string; actions?: ReactNode; children: ReactNode }) {
  return (
    <section className="panel" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  text: ReactNode;
  /** What to do next. */
  children?: ReactNode;
}

export function Empty({ icon: Icon, title, text, children }: EmptyProps) {
  return (
    <div className="empty">
      <span className="empty-icon">
        <Icon />
      </span>
      <h2>{title}</h2>
      <p>{text}</p>
      {children && <div className="actions">{children}</div>}
    </div>
  );
}

/** One row of a `<dl className="facts">`, left out when it has nothing to say. */
export function Fact({ name, mono, children }: { name: string; mono?: boolean; children: ReactNode }) {
  if (!children) return null;
  return (
    <div>
      <dt>{name}</dt>
      <dd className={mono ? "mono" : undefined}>{children}</dd>
    </div>
  );
}

interface EntryProps {
  name: string;
  title?: string;
  /** A line beneath the name. */
  detail?: string;
  health: Health;
  current: boolean;
  onClick(): void;
}

function moveInList(event: KeyboardEvent<HTMLButtonElement>): void {
  const entries = [...(event.currentTarget.closest(".side-list")?.querySelectorAll<HTMLElement>("li > button") ?? [])];
  const to = rove(event.key, entries.indexOf(event.currentTarget), entries.length, "ArrowUp", "ArrowDown");
  if (to === null) return;
  event.preventDefault();
  entries[to]?.focus();
  entries[to]?.click();
}

/** One row of a list in a `side-list`. */
export function Entry({ name, title, detail, health, current, onClick }: EntryProps) {
  return (
    <li>
      <button type="button" aria-current={current} title={title} onClick={onClick} onKeyDown={moveInList}>
        <strong className="clip">{name}</strong>
        {detail && <small className="clip muted">{detail}</small>}
        <Status {...health} />
      </button>
    </li>
  );
}
