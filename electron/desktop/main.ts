import { join } from "node:path";
import { app, dialog, safeStorage } from "electron";
import { messageOf } from "../../shared/errors";
import { type Application, openApplication } from "../console/application";
import { type Engine, openEngine } from "../console/engine";
import { exitNow } from "../pcsc/system/exit";
import { dataFolder } from "../storage/data-folder";
import type { Protector } from "../storage/protector";
import { bridgeWindow } from "./ipc";
import { confinePages, servePages } from "./security";
import { createWindow } from "./window";

const QUIT_LIMIT_MS = 1500;

function keychain(): Protector | null {
  if (!safeStorage.isEncryptionAvailable()) return null;
  if (process.platform !== "linux") return safeStorage;
  // With no keyring, Linux "encrypts" under a password that is in Chromium's source. Electron 25 cannot say which.
  return (safeStorage.getSelectedStorageBackend?.() ?? "basic_text") === "basic_text" ? null : safeStorage;
}

function fail(error: unknown): never {
  console.error(messageOf(error));
  dialog.showErrorBox("Cardbridge cannot start", messageOf(error));
  exitNow(1);
}

function closeOnQuit(engine: Promise<Engine>, application: Promise<Application>): void {
  async function close(): Promise<void> {
    await (await application).close();
    await (await engine).close();
  }
  app.on("window-all-closed", () => app.quit());
  // Electron's own exit would wait for ever on a thread that is blocked in a reader's driver.
  app.on("will-quit", (event) => {
    event.preventDefault();
    setTimeout(() => exitNow(0), QUIT_LIMIT_MS);
    close()
      .catch(console.error)
      .finally(() => exitNow(0));
  });
}

async function start(folder: string): Promise<void> {
  confinePages();
  await app.whenReady();
  servePages(join(__dirname, "renderer"));
  const engine = openEngine({ pcsc: process.argv.includes("--pcsc=none") ? "none" : "system", folder });
  const application = engine.then((opened) => openApplication(opened, keychain));
  closeOnQuit(engine, application);

  const window = createWindow();
  bridgeWindow(window.webContents, application);
  app.on("second-instance", () => {
    if (window.isMinimized()) window.restore();
    window.focus();
  });
  // The `cardbridge` command waits for this line, and falls back to a browser without it.
  window.webContents.once("did-finish-load", () => console.log("ready"));
  await application;
}

// Whatever started us may have gone, and its pipes with it.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const folder = dataFolder();
// The single-instance lock is kept here, so there is one console for each data folder.
app.setPath("userData", join(folder, "window"));
if (app.requestSingleInstanceLock()) start(folder).catch(fail);
else app.quit();
