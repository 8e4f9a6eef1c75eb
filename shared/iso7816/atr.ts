import type { Span } from "../bytes";

/** ISO/IEC 7816-3, 8.2.1: TS and at most 32 more bytes. */
export const MAX_ATR_BYTES = 33;

const LETTERS = ["A", "B", "C", "D"] as const;

export interface InterfaceByte {
  /** TA2 has the letter A and the level 2. */
  letter: (typeof LETTERS)[number];
  level: number;
  offset: number;
  value: number;
  /** The T that the TD before this group names, or null in the first group. */
  protocol: number | null;
}

export interface Atr {
  bytes: Uint8Array;
  convention: "direct" | "inverse" | "invalid";
  interfaceBytes: InterfaceByte[];
  /** Each T that is offered, once, in the card's order. 15 marks global bytes and is no protocol. */
  protocols: number[];
  /** The historical bytes that are there; T0 may declare more. */
  historical: Span;
  /** "absent" where only T=0 is offered, so that none is due; "missing" where one is due. */
  tck: "absent" | "missing" | "ok" | "wrong";
  /** Where TCK stands and what it should be, if it is there. */
  check: { offset: number; expected: number } | null;
  /** The length that the structure declares, as far as it could be read. */
  declaredLength: number;
  length: "ok" | "truncated" | "extra";
}

/** The structure of an answer to reset (ISO/IEC 7816-3, 8.2). A damaged one is read as far as it goes. */
export function parseAtr(bytes: Uint8Array): Atr {
  const format = bytes[1] ?? 0;
  const { interfaceBytes, end } = readInterfaceBytes(bytes, format);
  const offered = interfaceBytes.filter(({ letter }) => letter === "D").map(({ value }) => value & 0x0f);
  const historicalEnd = end + (format & 0x0f);
  const tckDue = offered.some((protocol) => protocol !== 0);
  const declaredLength = historicalEnd + (tckDue ? 1 : 0);

  let tck: Atr["tck"] = tckDue ? "missing" : "absent";
  let check: Atr["check"] = null;
  if (tckDue && historicalEnd < bytes.length) {
    check = { offset: historicalEnd, expected: bytes.subarray(1, historicalEnd).reduce((sum, byte) => sum ^ byte, 0) };
    tck = bytes[historicalEnd] === check.expected ? "ok" : "wrong";
  }

  return {
    bytes,
    convention: bytes[0] === 0x3b ? "direct" : bytes[0] === 0x3f ? "inverse" : "invalid",
    interfaceBytes,
    protocols: offered.length > 0 ? [...new Set(offered)] : [0],
    historical: { start: Math.min(end, bytes.length), end: Math.min(historicalEnd, bytes.length) },
    tck,
    check,
    declaredLength,
    length: bytes.length < declaredLength ? "truncated" : bytes.length > declaredLength ? "extra" : "ok",
  };
}

function readInterfaceBytes(bytes: Uint8Array, format: number): { interfaceBytes: InterfaceByte[]; end: number } {
  const interfaceBytes: InterfaceByte[] = [];
  let offset = 2;
  let indicator: number | undefined = format;
  for (let level = 1; indicator !== undefined && offset < MAX_ATR_BYTES; level++) {
    const present: number = indicator >> 4;
    const protocol = level === 1 ? null : indicator & 0x0f;
    indicator = undefined;
    for (const [bit, letter] of LETTERS.entries()) {
      if (!(present & (1 << bit))) continue;
      const value = bytes[offset];
      if (value !== undefined) interfaceBytes.push({ letter, level, offset, value, protocol });
      if (letter === "D") indicator = value;
      offset++;
    }
  }
  return { interfaceBytes, end: offset };
}
