// Each message is one JSON text, the same over Electron's IPC and over the WebSocket.
import type { PageOrder, PageReport } from "./desktop";
import type { ConsoleState } from "./state";

export const MAX_REQUEST_BYTES = 64 * 1024;

export interface Request {
  id: number;
  command: string;
  input: unknown;
}

export type EngineMessage =
  /** The first message has every key; later ones have those that changed. */
  | { type: "state"; state: Partial<ConsoleState> }
  | { type: "result"; id: number; result: unknown }
  | { type: "failure"; id: number; message: string };

export const IPC_OPEN = "bridge:open";
export const IPC_MESSAGE = "bridge:message";
export const IPC_DESKTOP = "bridge:desktop";

/** What the preload script offers as `window.cardbridge`. */
export interface DesktopApi {
  open(receive: (message: string) => void): void;
  send(message: string): void;
  obey(receive: (order: PageOrder) => void): void;
  report(report: PageReport): void;
}
