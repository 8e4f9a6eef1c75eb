import type { Ioctl } from "../../../../shared/rdpesc/ioctls";
import { type LogCalls, NO_CALL } from "../log-calls";

const MAX_HELD = 256;

interface Failure {
  ioctl: Ioctl;
  thread: string;
  code: number;
  time: number | null;
}

/**
 * Errors whose call has not been seen. FreeRDP writes errors at once and its trace in blocks, so in a redirected
 * log the call may be still to come.
 */
export class LoneFailures {
  readonly #held: Failure[] = [];

  constructor(private readonly calls: LogCalls) {}

  hold(ioctl: Ioctl, thread: string, code: number): void {
    if (this.#held.push({ ioctl, thread, code, time: this.calls.time }) > MAX_HELD) this.#listOldest();
  }

  /** Takes the failure that a call of the trace accounts for. */
  claim(ioctl: Ioctl, thread: string, fits: (failure: Failure) => boolean): Failure | undefined {
    const index = this.#held.findIndex(
      (held) => held.ioctl.operation === ioctl.operation && held.thread === thread && fits(held),
    );
    return index < 0 ? undefined : this.#held.splice(index, 1)[0];
  }

  /** Lists those from before `time` as calls of their own. */
  release(time = Number.POSITIVE_INFINITY): void {
    while (this.#held[0] && (this.#held[0].time ?? 0) < time) this.#listOldest();
  }

  #listOldest(): void {
    const failure = this.#held.shift();
    if (failure)
      this.calls.at(failure.time, () => this.calls.begin(failure.ioctl.name, {}, [NO_CALL]).finish(failure.code));
  }
}
