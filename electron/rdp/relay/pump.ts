import type { Socket } from "node:net";
import type { Sender } from "../../../shared/rdpdr/pdu";
import { MAX_MESSAGE_SIZE } from "../protocol/virtual-channel";

/** With this much unsent to one side, the other is not read. */
const PAUSE_AT = 256 * 1024;

/**
 * A host that sends calls and does not read the replies is cut off here. Pausing it instead could deadlock with a host
 * that writes before it reads.
 */
export const MAX_HOST_BACKLOG = 2 * MAX_MESSAGE_SIZE;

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
