import type { DesktopApi } from "../../shared/bridge/messages";

declare global {
  interface Window {
    cardbridge?: DesktopApi;
  }
}

/** `down` may mend by itself. `expired` is another run of the server, which has another token. */
export type Loss = "down" | "expired";

export interface LinkEvents {
  message(text: string): void;
  lost(loss: Loss): void;
}

export type Send = (text: string) => void;

const RETRY_MS = 1000;

function openSocket(events: LinkEvents): Send {
  let socket: WebSocket;
  function connect(): void {
    socket = new WebSocket(`ws://${location.host}/bridge${location.search}`);
    socket.onmessage = ({ data }) => events.message(data);
    socket.onclose = () => {
      events.lost("down");
      setTimeout(retry, RETRY_MS);
    };
  }
  async function retry(): Promise<void> {
    // A WebSocket never says why it was refused.
    const response = await fetch(`/${location.search}`, { method: "HEAD" }).catch(() => null);
    if (response?.status === 403) events.lost("expired");
    else connect();
  }
  connect();
  return (text) => socket.send(text);
}

export function openLink(events: LinkEvents): Send {
  if (!window.cardbridge) return openSocket(events);
  window.cardbridge.open(events.message);
  return window.cardbridge.send;
}
