import { type IpcMainEvent, ipcMain, type WebContents } from "electron";
import { IPC_MESSAGE, IPC_OPEN } from "../../shared/bridge/messages";
import type { Application } from "../console/application";
import type { Session } from "../console/bridge/session";
import { CONSOLE_URL } from "./security";

/** The one IPC gateway. It hears only our own page, in the top frame of `contents`. */
export function bridgeWindow(contents: WebContents, application: Promise<Application>): void {
  let session: Session | undefined;
  const isConsole = ({ sender, senderFrame }: IpcMainEvent) =>
    sender === contents && senderFrame?.parent === null && senderFrame.url.startsWith(CONSOLE_URL);

  ipcMain.on(IPC_OPEN, async (event) => {
    if (!isConsole(event)) return;
    const { attach } = await application;
    session?.close();
    session = attach((message) => {
      if (!contents.isDestroyed()) contents.send(IPC_MESSAGE, message);
    });
  });
  ipcMain.on(IPC_MESSAGE, (event, message: unknown) => {
    if (isConsole(event)) session?.receive(message);
  });
  contents.on("render-process-gone", () => session?.close());
  contents.on("destroyed", () => session?.close());
}
