// A card's answers as the audit log has them. Nothing here is given a command's data.
import { hex32, toHex } from "../../../shared/bytes";
import { statusWordOf } from "../../../shared/iso7816/apdu";
import { ScardError } from "../../../shared/pcsc/return-code";
import type { PinResult } from "../../../shared/policy/audit";

export const hexByte = (byte: number) => toHex(Uint8Array.of(byte));

export interface CardAnswer {
  word: number | null;
  status: string;
}

/** Runs `record` on what came of `call`, and passes that on. */
export async function recorded(call: Promise<Uint8Array>, record: (answer: CardAnswer) => void): Promise<Uint8Array> {
  let response: Uint8Array;
  try {
    response = await call;
  } catch (error) {
    record({ word: null, status: error instanceof ScardError ? hex32(error.code) : "error" });
    throw error;
  }
  record({ word: statusWordOf(response), status: toHex(response.subarray(-2)) });
  return response;
}

export const succeeded = (word: number | null) => word === 0x9000 || (word ?? 0) >> 8 === 0x61;

export function pinOutcome(word: number | null, pinPad: boolean): { result: PinResult; triesLeft: number | null } {
  if (succeeded(word)) return { result: "right", triesLeft: null };
  if (word !== null && word >> 4 === 0x63c) return { result: "wrong", triesLeft: word & 0x0f };
  if (word === 0x6300) return { result: "wrong", triesLeft: null };
  if (word === 0x6983) return { result: "blocked", triesLeft: 0 };
  // PC/SC part 10, 2.6.3: the pad's time ran out, or its Cancel was pressed.
  return { result: pinPad && (word === 0x6400 || word === 0x6401) ? "cancelled" : "failed", triesLeft: null };
}
