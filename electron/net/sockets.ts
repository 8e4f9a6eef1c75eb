import type { Socket } from "node:net";

const KEEP_ALIVE_MS = 30_000;
const LINGER_MS = 2000;

export class ClosedError extends Error {
  override name = "ClosedError";
}

/** For every socket, before anything else: an error with no listener would end the process. */
export function prepare<S extends Socket>(socket: S): S {
  socket.on("error", () => socket.destroy());
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
}

/** Rejects with the socket's error, or with ClosedError, if that comes first. */
export function eventOf(socket: Socket, event: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error: Error | null) => {
      socket.off(event, happened).off("error", settle).off("close", closed);
      if (error) reject(error);
      else resolve();
    };
    const happened = () => settle(null);
    const closed = () => settle(new ClosedError("the connection was closed"));
    if (socket.destroyed) closed();
    else socket.on(event, happened).on("error", settle).on("close", closed);
  });
}

/** Closes a socket once what was written has gone, or soon if the peer does not take it. */
export function closeGently(socket: Socket): void {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  // Reading on: closing with unread input would reset the connection, and the peer could lose our last PDU.
  socket
    .once("close", () => clearTimeout(timer))
    .end()
    .resume()
    .unref();
}
