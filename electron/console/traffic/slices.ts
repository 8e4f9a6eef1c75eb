import { setImmediate as giveWay } from "node:timers/promises";

/** Work on the trace shares its thread with the cards, so it gives way after each slice. */
export const SLICE_MS = 2;

export async function inSlices<T>(items: readonly T[], visit: (item: T) => void): Promise<void> {
  let deadline = performance.now() + SLICE_MS;
  for (let at = 0; at < items.length; at++) {
    visit(items[at] as T);
    if (at % 64 !== 0 || performance.now() < deadline) continue;
    await giveWay();
    deadline = performance.now() + SLICE_MS;
  }
}
