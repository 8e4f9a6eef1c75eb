// Between pcsc-lite's values, which programs on the socket use, and Windows', which every PcscService does.
import { controlCode, Protocol, ReaderState } from "../../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../../shared/pcsc/return-code";
import { platformOf, toNativeProtocols } from "../system/platform";

const LITE = platformOf("linux");
const FUNCTION_NUMBERS = 0x1000;

/** pcsc-lite's card state, which is a mask. */
const CARD = { UNKNOWN: 0x1, ABSENT: 0x2, PRESENT: 0x4, SWALLOWED: 0x8, POWERED: 0x10, NEGOTIABLE: 0x20 } as const;

export function fromLiteProtocols(protocols: number): number {
  return (protocols & (Protocol.T0 | Protocol.T1)) | (protocols & LITE.rawProtocol ? Protocol.RAW : 0);
}

export function toLiteProtocol(protocol: number): number {
  return toNativeProtocols(LITE, protocol);
}

/** Any other code is one that a PIN-pad reader has listed, in its own system's form. */
export function fromLiteControlCode(code: number): number {
  const functionNumber = code - (LITE.controlBase ?? 0);
  return functionNumber >= 0 && functionNumber < FUNCTION_NUMBERS ? controlCode(functionNumber) : code;
}

export function toLiteResult(error: unknown): number {
  if (!(error instanceof ScardError)) return SCARD.F_INTERNAL_ERROR;
  return error.code === SCARD.E_UNSUPPORTED_FEATURE ? LITE.unsupportedFeature : error.code;
}

export function toLiteCardState(readerState: number): number {
  if (readerState & ReaderState.EMPTY) return CARD.ABSENT;
  if (!(readerState & ReaderState.PRESENT)) return CARD.UNKNOWN;
  return CARD.PRESENT | (readerState & ReaderState.MUTE ? CARD.SWALLOWED : CARD.POWERED | CARD.NEGOTIABLE);
}

/** The number of a card's users, or -1 for an exclusive one. */
export function toLiteSharing(readerState: number): number {
  return readerState & ReaderState.EXCLUSIVE ? -1 : Number((readerState & ReaderState.INUSE) !== 0);
}

/** A row's numbers, as the state that pcsc-lite's GetStatusChange makes of them. */
export function fromLiteState(events: number, card: number, sharing: number): number {
  if (card & CARD.UNKNOWN) return ReaderState.UNAVAILABLE;
  const use = sharing < 0 ? ReaderState.EXCLUSIVE : sharing > 0 && card & CARD.PRESENT ? ReaderState.INUSE : 0;
  const presence = card & CARD.ABSENT ? ReaderState.EMPTY : card & CARD.PRESENT ? ReaderState.PRESENT : 0;
  return ((events << 16) | presence | (card & CARD.SWALLOWED ? ReaderState.MUTE : 0) | use) >>> 0;
}
