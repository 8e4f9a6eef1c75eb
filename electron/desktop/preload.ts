import { contextBridge, ipcRenderer } from "electron";
import { type DesktopApi, IPC_DESKTOP, IPC_MESSAGE, IPC_OPEN } from "../../shared/bridge/messages";

const api: DesktopApi = {
  open(receive) {
    ipcRenderer.removeAllListeners(IPC_MESSAGE);
    ipcRenderer.on(IPC_MESSAGE, (_event, message: string) => receive(message));
    ipcRenderer.send(IPC_OPEN);
  },
  send: (message) => ipcRenderer.send(IPC_MESSAGE, message),
  obey(receive) {
    ipcRenderer.removeAllListeners(IPC_DESKTOP);
    ipcRenderer.on(IPC_DESKTOP, (_event, order) => receive(order));
  },
  report: (report) => ipcRenderer.send(IPC_DESKTOP, report),
};

contextBridge.exposeInMainWorld("cardbridge", api);
