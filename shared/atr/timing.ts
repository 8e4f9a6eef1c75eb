// ISO/IEC 7816-3, 7.1, 8.3, 10.2 and 11.4.3
import type { AtrParameters } from "../iso7816/atr-parameters";

/** Readers differ, and 4 MHz is the most that every card takes. */
export const USUAL_KHZ = 4000;
const DEFAULT_F = 372;
export const MAX_BWI = 9;

/** Null is a time that a reserved value leaves undefined. */
export interface AtrTiming {
  cyclesPerEtu: number | null;
  bitsPerSecond: number | null;
  maxBitsPerSecond: number | null;
  t0WaitMs: number | null;
  t1BlockWaitMs: number | null;
  t1CharacterWaitEtu: number;
}

/** At USUAL_KHZ, but for `maxBitsPerSecond`. */
export function atrTiming({ fi, di, maxClockKhz, waitingTimeInteger, t1 }: AtrParameters): AtrTiming {
  const cycles = fi && di ? fi / di : null;
  const speed = (khz: number | null) => (cycles && khz ? Math.floor((khz * 1000) / cycles) : null);
  const blockCycles = 11 * (cycles ?? DEFAULT_F) + 2 ** t1.bwi * 960 * DEFAULT_F;
  return {
    cyclesPerEtu: cycles,
    bitsPerSecond: speed(USUAL_KHZ),
    maxBitsPerSecond: speed(maxClockKhz),
    t0WaitMs: fi && waitingTimeInteger ? Math.round((waitingTimeInteger * 960 * fi) / USUAL_KHZ) : null,
    t1BlockWaitMs: t1.bwi > MAX_BWI ? null : Math.round(blockCycles / USUAL_KHZ),
    t1CharacterWaitEtu: 11 + 2 ** t1.cwi,
  };
}
