import { ReaderState } from "../../../../shared/pcsc/constants";
import { SCARD } from "../../../../shared/pcsc/return-code";
import type { LogCalls } from "../log-calls";

/** Windows' limit is 10, and pcsc-lite's 16. */
export const MAX_READERS = 64;
const MAX_ATR_SIZE = 36;

/** What a tool printed about one reader. */
export interface ReaderReport {
  name: string;
  state: number;
  atr?: Uint8Array | undefined;
}

export function reportList(calls: LogCalls, names: string[]): void {
  calls.begin("ListReadersW").finish(SCARD.S_SUCCESS, { msz: names });
}

/** A call for each reader, as one call holds only eleven. */
export function reportState(calls: LogCalls, { name, state, atr }: ReaderReport, dwCurrentState = 0): void {
  const asked = { szReader: name, dwCurrentState };
  const returned = {
    ...asked,
    dwEventState: (state | ReaderState.CHANGED) >>> 0,
    rgbAtr: atr?.subarray(0, MAX_ATR_SIZE),
  };
  calls.begin("GetStatusChangeW", { rgReaderStates: [asked] }).finish(SCARD.S_SUCCESS, { rgReaderStates: [returned] });
}
