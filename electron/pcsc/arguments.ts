import { Disposition, Protocol, ShareMode } from "../../shared/pcsc/constants";
import { SCARD, ScardError } from "../../shared/pcsc/return-code";
import type { Activation } from "./driver";
import { LIMITS } from "./limits";

const SHARE_MODES: number[] = Object.values(ShareMode);
const DISPOSITIONS: number[] = Object.values(Disposition);

export function checkDisposition(disposition: number, strongest: number = Disposition.CONFISCATE): void {
  if (!DISPOSITIONS.includes(disposition) || disposition > strongest) throw new ScardError(SCARD.E_INVALID_VALUE);
}

export function checkPayload(bytes: Uint8Array, shortest = 0): void {
  if (bytes.length < shortest || bytes.length > LIMITS.commandBytes) throw new ScardError(SCARD.E_INVALID_PARAMETER);
}

export function activationOf(shareMode: number, preferred: number, initialization: number): Activation {
  if (!SHARE_MODES.includes(shareMode)) throw new ScardError(SCARD.E_INVALID_VALUE);
  checkDisposition(initialization, Disposition.UNPOWER);
  let protocols = preferred & (Protocol.T0 | Protocol.T1 | Protocol.RAW);
  if (protocols === 0 && shareMode !== ShareMode.DIRECT) {
    // DEFAULT is a hint about speed. Alone, it leaves the protocol to the reader.
    if (!(preferred & Protocol.DEFAULT)) throw new ScardError(SCARD.E_PROTO_MISMATCH);
    protocols = Protocol.T0 | Protocol.T1;
  }
  return { shareMode, protocols, initialization };
}
