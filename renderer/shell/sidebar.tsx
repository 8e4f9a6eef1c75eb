import { Keyboard, Moon, Sun, SunMoon } from "lucide-react";
import icon from "../../assets/icon.svg";
import { useEngine } from "../bridge/engine";
import { useShortcut } from "../ui/use-shortcut";
import { showView, useView, VIEW_IDS, type ViewId } from "./navigation";
import { showShortcuts } from "./shortcut-sheet";
import { nextTheme, useTheme } from "./theme";
import { VIEWS } from "./views";

const THEME_LOOKS = {
  system: { Icon: SunMoon, word: "Auto" },
  light: { Icon: Sun, word: "Light" },
  dark: { Icon: Moon, word: "Dark" },
};

const compact = new Intl.NumberFormat("en", { notation: "compact" });

function ViewButton({ id, shortcut }: { id: ViewId; shortcut: string }) {
  const { title, icon: Icon, badge } = VIEWS[id];
  const current = useView() === id;
  const number = useEngine((state) => badge?.(state) ?? 0);
  return (
    <button
      type="button"
      aria-current={current ? "page" : undefined}
      aria-keyshortcuts={shortcut}
      title={`${title} (${shortcut})`}
      onClick={() => showView(id)}
    >
      <Icon />
      {title}
      {number > 0 && (
        <span className="sidebar-badge" aria-hidden>
          {compact.format(number)}
        </span>
      )}
    </button>
  );
}

export function Sidebar() {
  const { Icon, word } = THEME_LOOKS[useTheme()];
  useShortcut((key) => {
    const id = VIEW_IDS[Number(key) - 1];
    if (id) showView(id);
    if (key === "?") showShortcuts();
    return id !== undefined || key === "?";
  });
  return (
    <nav className="sidebar" aria-label="Views">
      <div className="brand">
        <img src={icon} alt="" />
        <span>Cardbridge</span>
      </div>
      {VIEW_IDS.map((id, index) => (
        <ViewButton key={id} id={id} shortcut={String(index + 1)} />
      ))}
      <button
        type="button"
        className="sidebar-foot"
        aria-keyshortcuts="?"
        title="Keyboard shortcuts (?)"
        onClick={showShortcuts}
      >
        <Keyboard />
        Shortcuts
      </button>
      <button type="button" aria-label={`Theme: ${word}`} title="Change the theme" onClick={nextTheme}>
        <Icon />
        {word}
      </button>
    </nav>
  );
}
