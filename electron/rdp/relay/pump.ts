import type { Socket } from "node:net";
import type { Outlet } from "./outlet";

/** With this much unsent to one side, the other is not read. */
const PAUSE_AT = 256 * 1024;

export interface PumpOptions {
  /** Writes to the outlet. */
  handle(bytes: Uint8Array): void;
  fail(error: unknown): void;
  /** How long the outlet may take nothing while `from` is paused, in milliseconds. */
  patience: number;
  /** A paused host's EndTransaction is not read, nor is its leaving noticed, so a pause must have an end. */
  stalled(): void;
}

/** Feeds what `from` sends to `handle`, which writes to `outlet`, no faster than that takes it. */
export function pump(from: Socket, outlet: Outlet, { handle, fail, patience, stalled }: PumpOptions): void {
  const to = outlet.socket;
  let timer: NodeJS.Timeout | undefined;
  function awaitProgress(): void {
    const unsent = to.writableLength;
    clearTimeout(timer);
    timer = setTimeout(() => (to.writableLength < unsent ? awaitProgress() : stalled()), patience).unref();
  }
  from.on("data", (bytes) => {
    if (!to.writable) return;
    try {
      outlet.gather(() => handle(bytes));
    } catch (error) {
      fail(error);
    }
    if (!to.writable || to.writableLength <= PAUSE_AT) return;
    from.pause();
    awaitProgress();
  });
  to.on("drain", () => {
    clearTimeout(timer);
    from.resume();
  }).on("close", () => clearTimeout(timer));
}
