import { encodeJoinRequest } from "../../../shared/rdp/mcs";
import { ProtocolError } from "../../../shared/wire";

/** A client waits for licensing after its Client Info PDU, so it has next to nothing to send meanwhile. */
const MAX_HELD_FRAMES = 16;

/**
 * Joins the channels that the relay added, one at a time and after the client's own ([MS-RDPBCGR] 3.2.5.3.8). What the
 * client sends meanwhile is held back, since the host takes no join once data has begun.
 */
export class HiddenJoins {
  readonly #held: Uint8Array[] = [];
  readonly #left: number[];

  constructor(
    channelIds: number[],
    private readonly userId: number,
    private readonly toHost: (frame: Uint8Array) => void,
  ) {
    this.#left = [...channelIds];
    this.#askNext();
  }

  hold(frame: Uint8Array): void {
    if (this.#held.push(frame) > MAX_HELD_FRAMES) throw new ProtocolError("data came before the channels were joined");
  }

  /** Returns the held frames once the last join is confirmed. */
  confirm(channelId: number): Uint8Array[] | null {
    if (channelId !== this.#left.shift()) throw new ProtocolError("a channel was joined that was not asked for");
    this.#askNext();
    return this.#left.length === 0 ? this.#held : null;
  }

  #askNext(): void {
    const [next] = this.#left;
    if (next !== undefined) this.toHost(encodeJoinRequest(this.userId, next));
  }
}
