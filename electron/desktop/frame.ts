// All that surrounds the page: the menu, the tray, notifications, and what closing the window does.
import { app, type BrowserWindow, dialog, Menu, Tray } from "electron";
import type { TraceStore } from "../trace/store";
import { trayIcon } from "./icons";
import type { LiveState } from "./live-state";
import { applicationMenu, type MenuActions, type MenuFacts, trayMenu } from "./menu";
import { Notifier } from "./notifier";
import type { Page } from "./page";
import type { DesktopSettings } from "./settings";
import { hasTray } from "./tray-host";
import { isInUse, trayStatus } from "./tray-status";

interface Parts {
  window: BrowserWindow;
  page: Page;
  settings: DesktopSettings;
  state: LiveState;
  trace: TraceStore;
}

/** Windows cuts a tooltip at 127 characters. */
const MAX_STATUS_LENGTH = 80;

const STILL_RUNNING = {
  key: "tray",
  title: "Cardbridge is still running",
  body: `Your cards stay redirected. To stop, quit from its icon in the ${process.platform === "darwin" ? "menu bar" : "tray"}.`,
};

/** Setting a menu closes it under the pointer, so `use` hears only of a change. */
function onChange<T>(use: (value: T) => void): (value: T) => void {
  let last = "";
  return (value) => {
    const text = JSON.stringify(value);
    if (text !== last) use(value);
    last = text;
  };
}

function showMenus({ page, settings, state }: Parts): void {
  const actions: MenuActions = {
    order: page.order,
    setRedirection: (on) => state.act("switches.setAll", { on }),
    setNotifications: (notifications) => settings.set({ notifications }),
  };
  const tray = new Tray(trayIcon(trayStatus(state.value).look));
  // On macOS a click opens the menu.
  if (process.platform !== "darwin") tray.on("click", () => page.order());

  const setMenu = onChange((facts: MenuFacts & { failures: number }) =>
    Menu.setApplicationMenu(Menu.buildFromTemplate(applicationMenu(facts, actions, process.platform))),
  );
  const setTray = onChange(({ look, words, ...facts }: MenuFacts & ReturnType<typeof trayStatus>) => {
    const status = words.length > MAX_STATUS_LENGTH ? `${words.slice(0, MAX_STATUS_LENGTH)}…` : words;
    tray.setImage(trayIcon(look));
    tray.setToolTip(`Cardbridge: ${status}`);
    tray.setContextMenu(Menu.buildFromTemplate(trayMenu(status, facts, actions)));
  });
  // A check box ticks itself when it is clicked, so after a failure the menus are made again.
  let failures = 0;
  function refresh(): void {
    const { theme, notifications } = settings.value;
    const facts = { views: page.views, redirection: state.value.switches.enabled, theme, notifications, failures };
    setMenu(facts);
    setTray({ ...facts, ...trayStatus(state.value) });
  }
  const stops = [
    ...[page.loaded, settings.changed, state.changed].map((signal) => signal.on(refresh)),
    state.failed.on((message) => {
      failures++;
      refresh();
      page.order({ type: "failure", message });
    }),
  ];
  refresh();
  // Or Windows would show the icon until the pointer passed over it.
  app.once("will-quit", () => {
    for (const stop of stops) stop();
    tray.destroy();
  });
}

function closeToTray({ window, settings, state }: Parts, notifier: Notifier): void {
  let quitting = false;
  app.on("before-quit", () => {
    quitting = true;
  });
  window.on("close", async (event) => {
    if (quitting || !isInUse(state.value)) return;
    event.preventDefault();
    if (!(await hasTray())) return app.quit();
    if (window.isDestroyed()) return;
    // macOS leaves a black space behind a window that is hidden in full screen.
    if (window.isFullScreen() && process.platform === "darwin") {
      window.once("leave-full-screen", () => window.hide()).setFullScreen(false);
    } else window.hide();
    if (settings.value.toldOfTray) return;
    settings.set({ toldOfTray: true });
    if (notifier.show(STILL_RUNNING)) return;
    await dialog.showMessageBox({ type: "info", message: STILL_RUNNING.title, detail: STILL_RUNNING.body });
  });
}

export function openFrame(parts: Parts): void {
  const notifier = new Notifier(parts.window, parts.settings, parts.page.order);
  notifier.watch(parts.state, parts.trace);
  showMenus(parts);
  closeToTray(parts, notifier);
}
