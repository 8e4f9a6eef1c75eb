import { contextBridge, ipcRenderer } from "electron";
import { type DesktopApi, IPC_MESSAGE, IPC_OPEN } from "../../shared/bridge/messages";

const api: DesktopApi = {
  open(receive) {
    ipcRenderer.removeAllListeners(IPC_MESSAGE);
    ipcRenderer.on(IPC_MESSAGE, (_event, message: string) => receive(message));
    ipcRenderer.send(IPC_OPEN);
  },
  send: (message) => ipcRenderer.send(IPC_MESSAGE, message),
};

contextBridge.exposeInMainWorld("cardbridge", api);
