// The ATRs that a reader makes up for contactless cards: PC/SC part 3, 3.1.3.2.3, and its supplement.
import { toHex } from "../bytes";
import type { Atr } from "../iso7816/atr";
import { hexByte } from "./field";

const STORAGE_PREFIX = "804F0CA000000306";
const STORAGE_BYTES = 15;

const STANDARDS: Record<number, string> = {
  0: "no stated standard",
  1: "ISO 14443 A, part 1",
  2: "ISO 14443 A, part 2",
  3: "ISO 14443 A, part 3",
  5: "ISO 14443 B, part 1",
  6: "ISO 14443 B, part 2",
  7: "ISO 14443 B, part 3",
  9: "ISO 15693, part 1",
  10: "ISO 15693, part 2",
  11: "ISO 15693, part 3",
  12: "ISO 15693, part 4",
  13: "ISO 7816-10, I²C",
  14: "ISO 7816-10, extended I²C",
  15: "ISO 7816-10, two-wire bus",
  16: "ISO 7816-10, three-wire bus",
  17: "FeliCa",
  64: "low frequency, under 135 kHz",
};

/** The families in common use. Others are shown by number. */
const CARD_NAMES: Record<string, string> = {
  "0001": "MIFARE Classic 1K",
  "0002": "MIFARE Classic 4K",
  "0003": "MIFARE Ultralight",
  "0012": "Tag-it",
  "0014": "ICODE SLI",
  "0026": "MIFARE Mini",
  "002F": "Jewel",
  "0030": "Topaz",
  "0036": "MIFARE Plus 2K, security level 1",
  "0037": "MIFARE Plus 4K, security level 1",
  "0038": "MIFARE Plus 2K, security level 2",
  "0039": "MIFARE Plus 4K, security level 2",
  "003A": "MIFARE Ultralight C",
  "003B": "FeliCa",
  "003D": "MIFARE Ultralight EV1",
};

export interface StorageCard {
  standard: string;
  number: string;
  name: string | null;
}

export function storageCard({ bytes, historical }: Atr): StorageCard | null {
  const data = bytes.subarray(historical.start, historical.end);
  if (data.length !== STORAGE_BYTES || !toHex(data).startsWith(STORAGE_PREFIX)) return null;
  const [standard, number] = [data[8] ?? 0, toHex(data.subarray(9, 11))];
  const isPicoPass = number >= "0017" && number <= "0020";
  return {
    standard: STANDARDS[standard] ?? `reserved standard ${hexByte(standard)}`,
    number,
    name: CARD_NAMES[number] ?? (isPicoPass ? "PicoPass (iCLASS)" : null),
  };
}

export function contactlessWords(atr: Atr): string | null {
  const storage = storageCard(atr);
  if (storage) return `Storage card (${storage.standard}). The reader made this ATR up`;
  if (!/^3B8.8001/.test(toHex(atr.bytes.subarray(0, 4)))) return null;
  const origin =
    atr.historical.end - atr.historical.start === 8
      ? "the ATS of type A, or the ATQB's application data, protocol info and MBLI of type B"
      : "the ATS of type A";
  return `Possibly: readers give ISO 14443-4 cards this form, with historical bytes from ${origin}`;
}
