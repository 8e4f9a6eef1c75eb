import type { Atr, InterfaceByte } from "./atr";

// ISO/IEC 7816-3, tables 7 and 8; null is reserved.
const FI = [372, 372, 558, 744, 1116, 1488, 1860, null, null, 512, 768, 1024, 1536, 2048, null, null];
const MAX_KHZ = [4000, 5000, 6000, 8000, 12000, 16000, 20000, null, null, 5000, 7500, 10000, 15000, 20000, null, null];
const DI = [null, 1, 2, 4, 8, 16, 32, 64, 12, 20, null, null, null, null, null, null];

const CLOCK_STOP = ["unsupported", "low", "high", "either"] as const;
const VOLTAGE_CLASSES = ["A", "B", "C"] as const;

/** What the interface bytes say, with the standard's default for each that is absent. */
export interface AtrParameters {
  fi: number | null;
  di: number | null;
  maxClockKhz: number | null;
  /** N */
  extraGuardTime: number;
  /** From TA2: the card takes no PPS, and speaks this T. */
  specificMode: { protocol: number; canChange: boolean; implicitParameters: boolean } | null;
  /** T=0's WI */
  waitingTimeInteger: number;
  t1: { ifsc: number; bwi: number; cwi: number; errorCheck: "lrc" | "crc" };
  clockStop: (typeof CLOCK_STOP)[number];
  voltageClasses: (typeof VOLTAGE_CLASSES)[number][];
}

/** ISO/IEC 7816-3, 8.3, 10.2 and 11.4 */
export function atrParameters({ interfaceBytes }: Atr): AtrParameters {
  const at = (letter: InterfaceByte["letter"], level: number) =>
    interfaceBytes.find((byte) => byte.letter === letter && byte.level === level)?.value;
  // The second group is global or T=0's, whatever TD1 names.
  const firstFor = (letter: InterfaceByte["letter"], protocol: number) =>
    interfaceBytes.find((byte) => byte.letter === letter && byte.level > 2 && byte.protocol === protocol)?.value;

  const rate = at("A", 1) ?? 0x11;
  const mode = at("A", 2);
  const waiting = firstFor("B", 1) ?? 0x4d;
  const supply = firstFor("A", 15) ?? 0x01;
  return {
    fi: FI[rate >> 4] ?? null,
    di: DI[rate & 0x0f] ?? null,
    maxClockKhz: MAX_KHZ[rate >> 4] ?? null,
    extraGuardTime: at("C", 1) ?? 0,
    specificMode:
      mode === undefined
        ? null
        : { protocol: mode & 0x0f, canChange: !(mode & 0x80), implicitParameters: (mode & 0x10) !== 0 },
    waitingTimeInteger: at("C", 2) ?? 10,
    t1: {
      ifsc: firstFor("A", 1) ?? 32,
      bwi: waiting >> 4,
      cwi: waiting & 0x0f,
      errorCheck: (firstFor("C", 1) ?? 0) & 1 ? "crc" : "lrc",
    },
    clockStop: CLOCK_STOP[supply >> 6] ?? "unsupported",
    voltageClasses: VOLTAGE_CLASSES.filter((_, bit) => supply & (1 << bit)),
  };
}
