import { join } from "node:path";
import { app, dialog, Menu, safeStorage } from "electron";
import * as z from "zod";
import { version } from "../../package.json";
import { messageOf } from "../../shared/errors";
import { type Application, openApplication } from "../console/application";
import { type Engine, openEngine } from "../console/engine";
import { parseAddress } from "../net/address";
import { PCSC_BINDINGS } from "../pcsc/open";
import { exitNow } from "../pcsc/system/exit";
import { dataFolder } from "../storage/data-folder";
import type { Protector } from "../storage/protector";
import { openFrame } from "./frame";
import { pathsIn, readGivenFiles } from "./given-files";
import { APP_ICON } from "./icons";
import { bridgeWindow } from "./ipc";
import { LiveState } from "./live-state";
import { Page } from "./page";
import { confinePages, servePages } from "./security";
import { DesktopSettings } from "./settings";
import { createWindow } from "./window";
import { windowFolder } from "./window-folder";

const QUIT_LIMIT_MS = 1500;
/** As in electron-builder.yml. Windows shows no notification without it. */
const APP_ID = "org.cardbridge.console";

/** What a second start tells the first. Chromium reorders its arguments on the way, so they are read there. */
const handOver = z.object({ paths: z.array(z.string()) });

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

async function offerMetrics(engine: Engine): Promise<void> {
  const address = process.env.CARDBRIDGE_METRICS;
  if (address) await (await import("../console/metrics/endpoint")).serveMetrics(engine, parseAddress(address));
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

/** Call it before the app is ready, by when macOS has sent the files that it was started for. */
function openGivenFiles(first: string[]): (page: Page) => void {
  const early = [...first];
  let page: Page | undefined;
  async function open(paths: string[]): Promise<void> {
    if (!page) return void early.push(...paths);
    page.order();
    for (const order of await readGivenFiles(paths)) page.order(order);
  }
  app.on("second-instance", (_event, _argv, _folder, data) => open(handOver.safeParse(data).data?.paths ?? []));
  app.on("activate", () => open([]));
  app.on("open-file", (event, path) => {
    event.preventDefault();
    void open([path]);
  });
  return (opened) => {
    page = opened;
    if (early.length > 0) void open(early);
  };
}

async function start(folder: string, paths: string[]): Promise<void> {
  confinePages();
  const sendFilesTo = openGivenFiles(paths);
  if (process.platform === "win32") app.setAppUserModelId(app.isPackaged ? APP_ID : process.execPath);
  app.setAboutPanelOptions({ applicationName: "Cardbridge", applicationVersion: version, iconPath: APP_ICON });
  // Electron's default menu has the developer tools, and would show until ours does.
  Menu.setApplicationMenu(null);
  await app.whenReady();
  app.dock?.setIcon(APP_ICON);
  servePages(join(__dirname, "renderer"));
  const pcsc = PCSC_BINDINGS.find((name) => process.argv.includes(`--pcsc=${name}`)) ?? "system";
  const engine = openEngine({ pcsc, folder });
  const settings = new DesktopSettings(folder);
  const application = engine.then(async (opened) => {
    if (settings.problem) opened.problems.push(settings.problem);
    await offerMetrics(opened).catch((error) => opened.problems.push(`CARDBRIDGE_METRICS: ${messageOf(error)}`));
    return openApplication(opened, keychain);
  });
  closeOnQuit(engine, application);

  const window = createWindow(settings);
  bridgeWindow(window.webContents, application);
  const page = new Page(window);
  page.themeChosen.on((theme) => settings.set({ theme }));
  sendFilesTo(page);
  // The `cardbridge` command waits for this line, and falls back to a browser without it.
  window.webContents.once("did-finish-load", () => console.log("ready"));
  const state = new LiveState(await application);
  const { trace } = await engine;
  if (!window.isDestroyed()) openFrame({ window, page, settings, state, trace });
}

// Whatever started us may have gone, and its pipes with it.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const folder = dataFolder();
// The single-instance lock is kept here, so there is one console for each data folder.
app.setPath("userData", windowFolder(folder));
const paths = pathsIn(process.argv, process.cwd());
if (app.requestSingleInstanceLock({ paths })) start(folder, paths).catch(fail);
else app.quit();
