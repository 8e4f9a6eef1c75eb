import { concatBytes, NO_BYTES } from "../../../shared/bytes";

/** ISO/IEC 7816-4, 5.6 */
export const Status = {
  OK: 0x9000,
  MORE_DATA: 0x6100,
  END_OF_FILE: 0x6282,
  TERMINATED: 0x6285,
  TRIES_LEFT: 0x63c0,
  EXECUTION_ERROR: 0x6400,
  MEMORY_FAILURE: 0x6581,
  WRONG_LENGTH: 0x6700,
  NO_CHANNELS: 0x6881,
  NO_SECURE_MESSAGING: 0x6882,
  NO_CHAINING: 0x6884,
  WRONG_FILE_TYPE: 0x6981,
  DENIED: 0x6982,
  BLOCKED: 0x6983,
  NOT_NOW: 0x6985,
  NO_CURRENT_FILE: 0x6986,
  WRONG_DATA: 0x6a80,
  UNSUPPORTED: 0x6a81,
  NOT_FOUND: 0x6a82,
  MEMORY_FULL: 0x6a84,
  WRONG_P1_P2: 0x6a86,
  LENGTH_AGAINST_P1_P2: 0x6a87,
  NO_SUCH_DATA: 0x6a88,
  FILE_EXISTS: 0x6a89,
  OFFSET_OUTSIDE: 0x6b00,
  UNKNOWN_INS: 0x6d00,
  UNKNOWN_CLA: 0x6e00,
} as const;

/** Ends a command with a status word other than 9000. Only a warning has data. */
export class StatusError extends Error {
  override name = "StatusError";

  constructor(
    readonly status: number,
    readonly data = NO_BYTES,
  ) {
    super(`status word ${status.toString(16)}`);
  }
}

export function refuse(status: number): never {
  throw new StatusError(status);
}

export function answer(status: number, data = NO_BYTES): Uint8Array {
  return concatBytes(data, Uint8Array.of(status >> 8, status & 0xff));
}
