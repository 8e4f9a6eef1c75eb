import type { Socket } from "node:net";
import type { Sender } from "../../../shared/rdpdr/pdu";

/** With this much unsent to one side, the other is not read. */
const PAUSE_AT = 256 * 1024;

/** Feeds what `from` sends to `handle`, which writes to `to`, no faster than `to` takes it. */
export function pump(
  sender: Sender,
  from: Socket,
  to: Socket,
  handle: (bytes: Uint8Array) => void,
  fail: (sender: Sender, error: unknown) => void,
): void {
  from.on("data", (bytes) => {
    if (!to.writable) return;
    // The frames of one read leave as one write.
    to.cork();
    try {
      handle(bytes);
    } catch (error) {
      fail(sender, error);
    }
    to.uncork();
    if (to.writable && to.writableLength > PAUSE_AT) from.pause();
  });
  to.on("drain", () => from.resume());
}
