import type { BrowserWindow } from "electron";
import { type PageOrder, pageReport, type Theme, type ViewName } from "../../shared/bridge/desktop";
import { IPC_DESKTOP } from "../../shared/bridge/messages";
import { Signal } from "../../shared/signal";
import { hearConsole } from "./ipc";

/** The page as the frame sees it. Orders wait while it loads. */
export class Page {
  readonly loaded = new Signal();
  readonly themeChosen = new Signal<[theme: Theme]>();
  views: ViewName[] = [];
  #waiting: PageOrder[] | null = [];

  constructor(private readonly window: BrowserWindow) {
    const contents = window.webContents;
    const hold = () => {
      this.#waiting ??= [];
    };
    contents.on("did-navigate", hold).on("render-process-gone", hold);
    hearConsole(contents, IPC_DESKTOP, (message) => {
      const { data: report } = pageReport.safeParse(message);
      if (report?.type === "theme") this.themeChosen.emit(report.theme);
      if (report?.type !== "ready") return;
      const waiting = this.#waiting ?? [];
      this.#waiting = null;
      this.views = report.views;
      this.loaded.emit();
      for (const order of waiting) this.#send(order);
    });
  }

  /** Brings the window to the front, from wherever it is. */
  readonly order = (order?: PageOrder): void => {
    if (this.window.isDestroyed()) return;
    if (this.window.isMinimized()) this.window.restore();
    this.window.show();
    if (order) this.#send(order);
  };

  #send(order: PageOrder): void {
    const contents = this.window.webContents;
    if (this.#waiting) this.#waiting.push(order);
    else if (order.type !== "action") contents.send(IPC_DESKTOP, order);
    // A page may show a file dialog only after a gesture, and a click in the menu is one that it has not seen.
    else contents.executeJavaScript("", true).then(() => contents.send(IPC_DESKTOP, order), console.error);
  }
}
