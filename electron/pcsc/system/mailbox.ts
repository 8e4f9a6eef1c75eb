import type { MessagePort } from "node:worker_threads";
import { LIMITS } from "../limits";

/** 65,536 bytes of data and a status word. pcsc-lite refuses a buffer that is much larger. */
export const RESPONSE_BYTES = 65_538;

/** The words at the start of the shared memory. */
export const Word = { REQUEST: 0, PROTOCOL: 1, LENGTH: 2 } as const;

/** What Word.REQUEST holds. A MESSAGE is waiting at the port, and a TRANSMIT in the shared memory itself. */
export const Request = { NONE: 0, MESSAGE: 1, TRANSMIT: 2, QUIT: 3 } as const;

const WORDS = 4;

/** The memory that a worker shares with the main thread. The native library reads and writes it in place. */
export class Mailbox {
  readonly words: Int32Array;
  readonly command: Uint8Array;
  readonly response: Uint8Array;

  constructor(readonly memory = new SharedArrayBuffer(4 * WORDS + LIMITS.commandBytes + RESPONSE_BYTES)) {
    this.words = new Int32Array(memory, 0, WORDS);
    this.command = new Uint8Array(memory, 4 * WORDS, LIMITS.commandBytes);
    this.response = new Uint8Array(memory, 4 * WORDS + LIMITS.commandBytes);
  }
}

export interface WorkerSetup {
  memory: SharedArrayBuffer;
  port: MessagePort;
  library: string;
}

/** A bare number is the length of a Transmit's response. */
export type Reply = number | { value: unknown } | { code: number } | { missingLibrary: true };
