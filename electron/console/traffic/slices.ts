import { setImmediate as giveWay } from "node:timers/promises";

/** Work on the trace shares its thread with the cards, so it gives way after each slice. */
export const SLICE_MS = 2;

/** An array, or what reads like one. */
export interface Listed<T> {
  readonly length: number;
  at(index: number): T | undefined;
}

export async function inSlices<T>(items: Listed<T>, visit: (item: T) => void): Promise<void> {
  let deadline = performance.now() + SLICE_MS;
  for (let at = 0; at < items.length; at++) {
    const item = items.at(at);
    if (item !== undefined) visit(item);
    if (at % 128 !== 0 || performance.now() < deadline) continue;
    await giveWay();
    deadline = performance.now() + SLICE_MS;
  }
}
