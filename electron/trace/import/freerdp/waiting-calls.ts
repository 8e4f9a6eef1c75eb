import { toHex } from "../../../../shared/bytes";
import type { Operation } from "../../../../shared/rdpesc/ioctls";
import { NO_RETURN } from "../import-target";
import type { LogCall } from "../log-calls";
import type { LogFields } from "../log-fields";

const MAX_WAITING = 256;
const MAX_WORKERS = 1024;

interface Waiting {
  call: LogCall;
  operation: Operation;
  /** The one that received it. */
  thread: string;
  context: string;
  /** A wait's return repeats the states that its call knew. */
  states: string;
}

const contextOf = ({ pbContext }: LogFields) => (pbContext instanceof Uint8Array ? toHex(pbContext) : "");

function statesOf({ rgReaderStates }: LogFields): string {
  if (!Array.isArray(rgReaderStates)) return "";
  return rgReaderStates.map((state) => typeof state === "object" && state.dwCurrentState).join();
}

/**
 * Finds the call that a return answers. FreeRDP gives a return no completion id, but it serves each context on a
 * thread of its own, in order.
 */
export class WaitingCalls {
  #waiting: Waiting[] = [];
  /** Each context's thread. */
  readonly #workers = new Map<string, string>();

  add(call: LogCall, operation: Operation, thread: string, fields: LogFields): void {
    this.#waiting.push({ call, operation, thread, context: contextOf(fields), states: statesOf(fields) });
    if (this.#waiting.length > MAX_WAITING) this.#waiting.shift()?.call.abandon(NO_RETURN);
  }

  take(operations: Operation[], thread: string, fields: LogFields): { call: LogCall; notes: string[] } | undefined {
    const [context, states] = [contextOf(fields), statesOf(fields)];
    const clues: ((waiting: Waiting) => boolean)[] = [
      (waiting) => waiting.context === context,
      (waiting) => waiting.states === states,
      (waiting) => this.#workers.get(waiting.context) === thread,
      (waiting) => !this.#workers.has(waiting.context),
    ];
    let fitting = this.#waiting.filter(({ operation }) => operations.includes(operation));
    for (const clue of clues) if (fitting.length > 1 && fitting.some(clue)) fitting = fitting.filter(clue);
    const latest = fitting.at(-1);
    if (!latest) return undefined;
    // A call that has waited through later ones is the likelier to be waiting still.
    const found = (latest.thread !== thread && fitting.find((waiting) => waiting.context === latest.context)) || latest;
    this.#waiting = this.#waiting.filter((waiting) => waiting !== found);
    if (found.thread === thread) return { call: found.call, notes: [] };
    if (fitting.some((waiting) => waiting.context !== found.context)) {
      return { call: found.call, notes: ["The log does not say which of several waiting calls this return answers."] };
    }
    if (this.#workers.size >= MAX_WORKERS) this.#workers.clear();
    this.#workers.set(found.context, thread);
    return { call: found.call, notes: [] };
  }

  clear(): void {
    this.#waiting = [];
    this.#workers.clear();
  }
}
