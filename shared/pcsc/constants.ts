// Windows' values, which are also the wire's. Only the native bindings know any others.

/** [MS-RDPESC] 2.2.2.1 */
export const Scope = { USER: 0, TERMINAL: 1, SYSTEM: 2 } as const;

/** [MS-RDPESC] 2.2.6 */
export const ShareMode = { EXCLUSIVE: 1, SHARED: 2, DIRECT: 3 } as const;

/** [MS-RDPESC] 2.2.5 */
export const Protocol = { UNDEFINED: 0, T0: 1, T1: 2, RAW: 0x10000, DEFAULT: 0x80000000 } as const;

/** [MS-RDPESC] 2.2.2.16; confiscation is from PC/SC part 5, 3.1.3. */
export const Disposition = { LEAVE: 0, RESET: 1, UNPOWER: 2, EJECT: 3, CONFISCATE: 4 } as const;

/** [MS-RDPESC] 2.2.4 */
export const CardState = {
  UNKNOWN: 0,
  ABSENT: 1,
  PRESENT: 2,
  SWALLOWED: 3,
  POWERED: 4,
  NEGOTIABLE: 5,
  SPECIFIC: 6,
} as const;

/** [MS-RDPESC] 2.2.7: the low word of a reader state. The high word counts events. */
export const ReaderState = {
  UNAWARE: 0,
  IGNORE: 0x1,
  CHANGED: 0x2,
  UNKNOWN: 0x4,
  UNAVAILABLE: 0x8,
  EMPTY: 0x10,
  PRESENT: 0x20,
  ATRMATCH: 0x40,
  EXCLUSIVE: 0x80,
  INUSE: 0x100,
  MUTE: 0x200,
  UNPOWERED: 0x400,
} as const;

export const INFINITE = 0xffffffff;

/** As a buffer length: any length will do. */
export const AUTOALLOCATE = 0xffffffff;

/** The pseudo reader whose state changes when a reader comes or goes. */
export const PNP_NOTIFICATION = "\\\\?PnP?\\Notification";

export const ALL_READERS = "SCard$AllReaders";
export const DEFAULT_READERS = "SCard$DefaultReaders";

/** SCARD_CTL_CODE */
export function controlCode(functionNumber: number): number {
  return 0x310000 | (functionNumber << 2);
}

/** The name under which `value` stands in one of the tables above. */
export function nameIn(table: Readonly<Record<string, number>>, value: number): string | undefined {
  return Object.keys(table).find((name) => table[name] === value);
}

/** The names of the bits of `table` that are set in `value`. */
export function flagsIn(table: Readonly<Record<string, number>>, value: number): string[] {
  return Object.entries(table)
    .filter(([, bit]) => (value & bit) !== 0)
    .map(([name]) => name);
}
