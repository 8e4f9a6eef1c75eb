import type { MenuItemConstructorOptions as Item } from "electron";
import { ACCELERATORS, type PageAction, type PageOrder, THEMES, type ViewName } from "../../shared/bridge/desktop";
import type { Settings } from "./settings";

export interface MenuFacts extends Pick<Settings, "theme" | "notifications"> {
  views: ViewName[];
  redirection: boolean;
}

export interface MenuActions {
  /** Shows the window too. */
  order(order?: PageOrder): void;
  setRedirection(on: boolean): void;
  setNotifications(on: boolean): void;
}

const THEME_NAMES = { system: "As the System", light: "Light", dark: "Dark" };
const LINE: Item = { type: "separator" };

function switches({ redirection, notifications }: MenuFacts, actions: MenuActions): [Item, Item] {
  return [
    {
      id: "redirection",
      label: "&Redirection",
      type: "checkbox",
      checked: redirection,
      click: () => actions.setRedirection(!redirection),
    },
    {
      id: "notifications",
      label: "&Notifications",
      type: "checkbox",
      checked: notifications,
      click: () => actions.setNotifications(!notifications),
    },
  ];
}

export function applicationMenu(facts: MenuFacts, actions: MenuActions, platform: NodeJS.Platform): Item[] {
  const mac = platform === "darwin";
  const [redirection, notifications] = switches(facts, actions);
  const item = (action: PageAction, label: string): Item => ({
    id: action,
    label,
    accelerator: ACCELERATORS[action],
    click: () => actions.order({ type: "action", action }),
  });
  const views = facts.views.map(
    ({ id, title }, index): Item => ({
      id: `view ${id}`,
      label: title,
      accelerator: index < 9 ? `CmdOrCtrl+${index + 1}` : undefined,
      click: () => actions.order({ type: "view", id }),
    }),
  );
  const themes = THEMES.map(
    (theme): Item => ({
      id: `theme ${theme}`,
      label: THEME_NAMES[theme],
      type: "radio",
      checked: theme === facts.theme,
      click: () => actions.order({ type: "theme", theme }),
    }),
  );
  // macOS has Quit and About in the application's own menu.
  const onMac = (...items: Item[]) => (mac ? items : []);
  const elsewhere = (...items: Item[]) => (mac ? [] : items);
  return [
    ...onMac({ role: "appMenu" }),
    {
      label: "&File",
      submenu: [
        item("addHost", "&Add Host…"),
        item("open", "&Open…"),
        item("saveTrace", "&Save Trace…"),
        LINE,
        { role: "close", label: "&Close Window", accelerator: ACCELERATORS.close },
        ...elsewhere({ role: "quit", accelerator: ACCELERATORS.quit }),
      ],
    },
    { role: "editMenu", label: "&Edit" },
    {
      label: "&View",
      submenu: [
        ...views,
        LINE,
        { label: "&Theme", submenu: themes },
        { role: "resetZoom" },
        { role: "zoomIn" },
        { role: "zoomOut" },
        { role: "togglefullscreen" },
        LINE,
        { role: "reload" },
      ],
    },
    {
      label: "&Tools",
      submenu: [
        { ...redirection, accelerator: ACCELERATORS.redirection },
        item("selfTest", "Run &Self-Test"),
        LINE,
        notifications,
      ],
    },
    ...onMac({ role: "windowMenu" }),
    {
      role: "help",
      label: "&Help",
      submenu: [item("shortcuts", "&Keyboard Shortcuts"), ...elsewhere({ role: "about" })],
    },
  ];
}

export function trayMenu(status: string, facts: MenuFacts, actions: MenuActions): Item[] {
  return [
    // A lone ampersand in a host's name would mark a mnemonic.
    { label: status.replaceAll("&", "&&"), enabled: false },
    LINE,
    { id: "show", label: "&Show Cardbridge", click: () => actions.order() },
    ...switches(facts, actions),
    LINE,
    { role: "quit", label: "&Quit Cardbridge" },
  ];
}
