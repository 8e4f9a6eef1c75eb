import { join } from "node:path";
import { app, BrowserWindow, dialog, Menu, nativeTheme } from "electron";
import { CONSOLE_URL } from "./security";

const MAX_CRASHES_A_MINUTE = 3;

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

function setMenu(): void {
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([
      { role: process.platform === "darwin" ? "appMenu" : "fileMenu" },
      { role: "editMenu" },
      {
        label: "View",
        submenu: [
          { role: "reload" },
          { type: "separator" },
          { role: "resetZoom" },
          { role: "zoomIn" },
          { role: "zoomOut" },
          { type: "separator" },
          { role: "togglefullscreen" },
        ],
      },
      { role: "windowMenu" },
    ]),
  );
}

export function createWindow(): BrowserWindow {
  setMenu();
  const window = new BrowserWindow({
    title: "Cardbridge",
    icon: join(__dirname, "..", "assets", "icon.png"),
    width: 1360,
    height: 860,
    minWidth: 800,
    minHeight: 560,
    autoHideMenuBar: true,
    backgroundColor: nativeTheme.shouldUseDarkColors ? "#16181d" : "#ffffff",
    webPreferences: {
      preload: join(__dirname, "preload.cjs"),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      webviewTag: false,
      spellcheck: false,
    },
  });
  reloadAfterCrash(window);
  // It rejects when a reload overtakes it, which is no failure.
  window.loadURL(CONSOLE_URL).catch(() => {});
  return window;
}
