import { ReaderState } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { Slot } from "./driver";

/** From the operating system's reader state. */
export function cardOf(state: number): Slot["card"] {
  if (state & ReaderState.EMPTY) return "absent";
  if (!(state & ReaderState.PRESENT)) return "unavailable";
  return state & ReaderState.MUTE ? "mute" : state & ReaderState.UNPOWERED ? "unpowered" : "present";
}

export const holdsCard = (card: Slot["card"]) => card !== "absent" && card !== "unavailable";

/** The warnings that Reconnect clears. */
export const isCardNews = (error: unknown) =>
  error instanceof ScardError && (error.code === SCARD.W_RESET_CARD || error.code === SCARD.W_REMOVED_CARD);
