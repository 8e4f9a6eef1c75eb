import { ipcMain, type WebContents } from "electron";
import { IPC_MESSAGE, IPC_OPEN } from "../../shared/bridge/messages";
import type { Application } from "../console/application";
import type { Session } from "../console/bridge/session";
import { CONSOLE_URL } from "./security";

/** The one IPC gateway. It hears only our own page, in the top frame of `contents`. */
export function hearConsole(contents: WebContents, channel: string, listener: (message: unknown) => void): void {
  ipcMain.on(channel, ({ sender, senderFrame }, message: unknown) => {
    if (sender === contents && senderFrame?.parent === null && senderFrame.url.startsWith(CONSOLE_URL))
      listener(message);
  });
}

export function bridgeWindow(contents: WebContents, application: Promise<Application>): void {
  let session: Session | undefined;
  hearConsole(contents, IPC_OPEN, async () => {
    const { attach } = await application;
    session?.close();
    session = attach((message) => {
      if (!contents.isDestroyed()) contents.send(IPC_MESSAGE, message);
    });
  });
  hearConsole(contents, IPC_MESSAGE, (message) => session?.receive(message));
  contents.on("render-process-gone", () => session?.close());
  contents.on("destroyed", () => session?.close());
}
