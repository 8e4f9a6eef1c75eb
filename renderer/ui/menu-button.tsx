import { Check, ChevronDown, type LucideIcon } from "lucide-react";
import { type KeyboardEvent, useEffect, useId, useLayoutEffect, useRef, useState } from "react";
import { Button, IconButton } from "./controls";
import { rove } from "./roving";

export interface MenuItem {
  label: string;
  onSelect(): void;
  icon?: LucideIcon;
  /** Muted words at the right, such as a shortcut or a file's extension. */
  hint?: string;
  disabled?: boolean;
  /** Makes it a check box. */
  checked?: boolean;
}

interface MenuButtonProps {
  label: string;
  icon?: LucideIcon;
  /** Shows the icon alone, with the label as its tooltip. */
  iconOnly?: boolean;
  kind?: "primary" | "quiet";
  disabled?: boolean;
  items: readonly (MenuItem | "separator")[];
}

const GAP = 4;

/** Under the button, or over it where there is no room, and never off the window. */
function place(menu: HTMLElement, button: HTMLElement): void {
  const { left, right, top, bottom } = button.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = menu;
  menu.style.left = `${Math.max(GAP, left + width + GAP > innerWidth ? right - width : left)}px`;
  menu.style.top = `${Math.max(GAP, bottom + height + 2 * GAP > innerHeight ? top - height - GAP : bottom + GAP)}px`;
}

const choices = (menu: HTMLElement | null) => [...(menu?.querySelectorAll<HTMLElement>("button:enabled") ?? [])];

export function MenuButton({ label, icon, iconOnly, kind, disabled, items }: MenuButtonProps) {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const menu = useRef<HTMLDivElement>(null);
  /** While open, the item that has the focus first: 0 or -1. */
  const [start, setStart] = useState<number | null>(null);
  const open = start !== null;

  useLayoutEffect(() => {
    if (start === null || !menu.current || !button.current) return;
    // In the top layer no pane clips it.
    if (!menu.current.matches(":popover-open")) menu.current.showPopover();
    place(menu.current, button.current);
    (choices(menu.current).at(start) ?? menu.current).focus();
  }, [start]);

  useEffect(() => {
    if (!open) return;
    function dismiss({ target }: Event): void {
      if (!(target instanceof Node && [menu, button].some(({ current }) => current?.contains(target)))) setStart(null);
    }
    const events = ["pointerdown", "resize", "wheel", "focusin"];
    for (const name of events) addEventListener(name, dismiss, true);
    return () => {
      for (const name of events) removeEventListener(name, dismiss, true);
    };
  }, [open]);

  function close(): void {
    setStart(null);
    button.current?.focus();
  }

  function onMenuKey(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.key === "Escape") event.preventDefault();
    if (event.key === "Escape" || event.key === "Tab") {
      close();
      return;
    }
    const all = choices(menu.current);
    const at = all.findIndex((choice) => choice.matches(":focus"));
    const to = rove(event.key, at, all.length, "ArrowUp", "ArrowDown");
    const begins = ({ textContent }: HTMLElement) => textContent?.[0]?.toLowerCase() === event.key.toLowerCase();
    const next = to === null ? (all.slice(at + 1).find(begins) ?? all.find(begins)) : all[to];
    if (next) event.preventDefault();
    next?.focus();
  }

  const trigger = {
    ref: button,
    disabled,
    "aria-haspopup": "menu" as const,
    "aria-expanded": open,
    "aria-controls": open ? id : undefined,
    onClick: () => setStart(open ? null : 0),
    onKeyDown(event: KeyboardEvent) {
      if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
      event.preventDefault();
      setStart(event.key === "ArrowDown" ? 0 : -1);
    },
  };
  return (
    <>
      {iconOnly && icon ? (
        <IconButton icon={icon} label={label} {...trigger} />
      ) : (
        <Button icon={icon} kind={kind} {...trigger}>
          {label}
          <ChevronDown />
        </Button>
      )}
      {open && (
        <div
          ref={menu}
          id={id}
          className="menu"
          popover="manual"
          role="menu"
          aria-label={label}
          tabIndex={-1}
          onKeyDown={onMenuKey}
        >
          {items.map((item, index) =>
            item === "separator" ? <hr key={index} /> : <Item key={index} item={item} close={close} />,
          )}
        </div>
      )}
    </>
  );
}

function Item({ item, close }: { item: MenuItem; close(): void }) {
  const { label, hint, disabled, checked } = item;
  const Icon = checked ? Check : item.icon;
  const role = checked === undefined ? { role: "menuitem" } : { role: "menuitemcheckbox", "aria-checked": checked };
  function select(): void {
    // First, so that a dialog that it opens gives the focus back to the button.
    close();
    item.onSelect();
  }
  return (
    <button
      type="button"
      {...role}
      tabIndex={-1}
      disabled={disabled}
      onClick={select}
      onPointerMove={({ currentTarget }) => currentTarget.focus()}
    >
      <span className="menu-icon">{Icon && <Icon />}</span>
      <span className="clip">{label}</span>
      {hint && <small>{hint}</small>}
    </button>
  );
}
