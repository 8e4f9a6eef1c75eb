import { type Span, toHex } from "../bytes";

export const FIELD_KINDS = {
  start: "Start",
  structure: "Structure",
  interface: "Interface",
  historical: "Historical",
  check: "Check",
  extra: "Extra",
} as const;

/** Some bytes of an ATR, and what they say. An ATR's fields cover each of its bytes once, in order. */
export interface AtrField extends Span {
  /** Short enough to stand over the bytes, such as TA1. */
  label: string;
  kind: keyof typeof FIELD_KINDS;
  meaning: string;
}

export const hexByte = (value: number) => toHex(Uint8Array.of(value));

export const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** The names whose bits are set, from the highest bit down. */
export const flags = (value: number, names: (string | null)[]) =>
  names.filter((name, index): name is string => name !== null && (value & (0x80 >> index)) !== 0);
