import { join } from "node:path";
import { app, BrowserWindow, dialog, nativeTheme, screen } from "electron";
import { APP_ICON } from "./icons";
import { CONSOLE_URL } from "./security";
import type { DesktopSettings } from "./settings";
import { MIN_SIZE, placeWindow } from "./window-place";

const MAX_CRASHES_A_MINUTE = 3;
const SETTLE_MS = 500;

const background = () => (nativeTheme.shouldUseDarkColors ? "#16181d" : "#ffffff");

/** The engine is in this process, so cards keep flowing while the page comes back. */
function reloadAfterCrash(window: BrowserWindow): void {
  let crashes: number[] = [];
  window.webContents.on("render-process-gone", async (_event, { reason }) => {
    if (reason === "clean-exit") return;
    crashes = [...crashes.filter((time) => time > Date.now() - 60_000), Date.now()];
    if (crashes.length > MAX_CRASHES_A_MINUTE) {
      const { response } = await dialog.showMessageBox(window, {
        type: "error",
        message: `The console keeps failing (${reason}).`,
        detail: "Redirection carries on until you quit. `cardbridge serve` shows the same console in a browser.",
        buttons: ["Reload", "Quit"],
      });
      if (response === 1) return app.quit();
    }
    // Reloading inside the event itself crashes some versions of Electron.
    setImmediate(() => window.isDestroyed() || window.webContents.reload());
  });
}

function rememberPlace(window: BrowserWindow, settings: DesktopSettings): void {
  let timer: NodeJS.Timeout | undefined;
  function save(): void {
    clearTimeout(timer);
    if (window.isDestroyed() || window.isMinimized() || window.isFullScreen() || !window.isVisible()) return;
    settings.set({ window: { ...window.getNormalBounds(), maximized: window.isMaximized() } });
  }
  function saveSoon(): void {
    clearTimeout(timer);
    timer = setTimeout(save, SETTLE_MS);
  }
  window.on("move", saveSoon).on("resize", saveSoon).on("close", save);
}

export function createWindow(settings: DesktopSettings): BrowserWindow {
  const { window: last, theme } = settings.value;
  const screens = screen.getAllDisplays().map(({ workArea }) => workArea);
  nativeTheme.themeSource = theme;
  const window = new BrowserWindow({
    title: "Cardbridge",
    icon: APP_ICON,
    ...placeWindow(last, screen.getPrimaryDisplay().workArea, screens),
    minWidth: MIN_SIZE.width,
    minHeight: MIN_SIZE.height,
    backgroundColor: background(),
    webPreferences: {
      preload: join(__dirname, "preload.cjs"),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      webviewTag: false,
      spellcheck: false,
    },
  });
  if (last?.maximized) window.maximize();
  rememberPlace(window, settings);
  settings.changed.on(() => {
    nativeTheme.themeSource = settings.value.theme;
  });
  nativeTheme.on("updated", () => window.isDestroyed() || window.setBackgroundColor(background()));
  reloadAfterCrash(window);
  // It rejects when a reload overtakes it, which is no failure.
  window.loadURL(CONSOLE_URL).catch(() => {});
  return window;
}
