import type { Activation } from "../driver";
import type { NativeThread } from "./native-thread";
import type { ThreadPool } from "./thread-pool";

/** A context of the operating system's, with at most one handle on one reader. It takes one call at a time. */
export interface CardPort {
  /** Connects or reconnects, and gives the protocol. */
  activate(reader: string, activation: Activation): Promise<number>;
  disconnect(disposition: number): Promise<void>;
  transmit(protocol: number, command: Uint8Array): Promise<Uint8Array>;
  control(code: number, input: Uint8Array): Promise<Uint8Array>;
  getAttribute(attribute: number): Promise<Uint8Array>;
  setAttribute(attribute: number, value: Uint8Array): Promise<void>;
  lock(): Promise<void>;
  unlock(): Promise<void>;
  /** Fails if the card has been reset or removed. */
  check(): Promise<void>;
  /** Frees the context, and leaves the card as it is. It never fails. */
  close(): Promise<void>;
}

/** Through the system's PC/SC library, on a thread of its own. */
export function libraryPort(pool: ThreadPool): CardPort {
  const thread: NativeThread = pool.take();
  return {
    activate: (reader, activation) => thread.call("activate", reader, activation),
    disconnect: (disposition) => thread.call("disconnect", disposition),
    transmit: (protocol, command) => thread.transmit(protocol, command),
    // Copied, because a message carries the whole of a view's buffer.
    control: (code, input) => thread.call("control", code, new Uint8Array(input)),
    getAttribute: (attribute) => thread.call("getAttribute", attribute),
    setAttribute: (attribute, value) => thread.call("setAttribute", attribute, new Uint8Array(value)),
    lock: () => thread.call("lock"),
    unlock: () => thread.call("unlock"),
    check: () => thread.call("check"),
    close: () => pool.giveBack(thread),
  };
}
