import { equalBytes } from "../../shared/bytes";
import type { ControlRequest } from "../../shared/rdpesc/device-control";

const MAX_KEPT_REPLIES = 64;
/** Of calls and returns together. The newest is kept whatever its size. */
const MAX_KEPT_BYTES = 16 * 1024 * 1024;

/** Returns that did not fit, kept for the retry of [MS-RDPESC] 3.2.5.2 so that no call runs twice. */
export class KeptReplies {
  readonly #kept: { request: ControlRequest; output: Uint8Array }[] = [];

  keep(request: ControlRequest, output: Uint8Array): void {
    this.#kept.push({ request: { ...request, input: new Uint8Array(request.input) }, output });
    const bytes = () => this.#kept.reduce((sum, each) => sum + each.request.input.length + each.output.length, 0);
    while (this.#kept.length > MAX_KEPT_REPLIES || (this.#kept.length > 1 && bytes() > MAX_KEPT_BYTES))
      this.#kept.shift();
  }

  /**
   * The return that `retry` asks for again. Only more room marks a retry: the same call with the same room is a new
   * one. The newest match wins, since an older one may be from a call that the host gave up on.
   */
  take(retry: ControlRequest): Uint8Array | undefined {
    const at = this.#kept.findLastIndex(
      ({ request }) =>
        request.ioControlCode === retry.ioControlCode &&
        request.outputBufferLength < retry.outputBufferLength &&
        equalBytes(request.input, retry.input),
    );
    return at < 0 ? undefined : this.#kept.splice(at, 1)[0]?.output;
  }
}
