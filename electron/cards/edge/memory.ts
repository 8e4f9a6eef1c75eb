import type { CardMemory } from "../applet";
import { refuse, Status, StatusError } from "./status";

export const MAX_OBJECT_BYTES = 32 * 1024;
/** Of the state as JSON, so that files, keys and empty objects all count. */
const MAX_STATE_BYTES = 256 * 1024;

export const toBase64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");
export const fromBase64 = (text: string): Uint8Array => Buffer.from(text, "base64");

/** The same memory, failing as a card's does: with 6581. What `change` itself throws is passed on. */
export function withStatusWords<State>(memory: CardMemory<State>): CardMemory<State> {
  return {
    read: () => memory.read().catch(() => refuse(Status.MEMORY_FAILURE)),
    async update(change) {
      let failure: unknown = new StatusError(Status.MEMORY_FAILURE);
      try {
        return await memory.update((draft) => {
          try {
            return change(draft);
          } catch (error) {
            failure = error;
            throw error;
          }
        });
      } catch {
        throw failure;
      }
    },
  };
}

/** An update that may need more room. A full card still counts attempts and deletes. */
export function allocate<State, T>(memory: CardMemory<State>, change: (draft: State) => T): Promise<T> {
  return memory.update((draft) => {
    const before = JSON.stringify(draft).length;
    const result = change(draft);
    if (JSON.stringify(draft).length > Math.max(before, MAX_STATE_BYTES)) refuse(Status.MEMORY_FULL);
    return result;
  });
}
