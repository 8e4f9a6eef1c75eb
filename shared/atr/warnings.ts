import { type Atr, MAX_ATR_BYTES } from "../iso7816/atr";
import type { AtrParameters } from "../iso7816/atr-parameters";
import { type AtrField, count, hexByte } from "./field";
import type { FoundAtr } from "./find";
import { isUnparsed } from "./historical";
import { MAX_BWI } from "./timing";

export interface AtrWarning {
  /** An error is damage; a warning, a breach of the standard that readers may bear; info, a word on the text. */
  severity: "error" | "warning" | "info";
  text: string;
}

const xor = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum ^ byte, 0);

function* damage(atr: Atr, { halfByte, mask }: FoundAtr): Generator<string> {
  const { bytes, declaredLength, check } = atr;
  const first = hexByte(bytes[0] ?? 0);
  if (first === "03") yield "TS is 03, which is 3F read in the direct convention. Decode the bytes as inverse.";
  else if (atr.convention === "invalid") yield `TS is ${first}, not 3B or 3F. Check that the first byte was copied.`;
  if (halfByte) yield "The text ends in half a byte, which is left out. Check that every digit was copied.";
  if (atr.tck === "missing" && bytes.length === declaredLength - 1) {
    const due = hexByte(xor(bytes.subarray(1)));
    yield `TCK is missing: it is due when more than T=0 is offered, and would be ${due}. Check that the last byte was copied.`;
  } else if (atr.length === "truncated") {
    yield `The ATR is cut short: it has ${count(bytes.length, "byte")} and declares at least ${declaredLength}. Copy all of it, or clean and reseat the card.`;
  } else if (atr.length === "extra") {
    const extra = bytes.length - declaredLength;
    yield extra === 1 && !check && xor(bytes.subarray(1)) === 0
      ? "The last byte is a TCK, which a card that offers only T=0 must not send. Some readers drop it, so match both forms."
      : `The ATR has ${count(extra, "byte")} more than the ${declaredLength} that it declares. Check what was copied with it.`;
  }
  if (declaredLength > MAX_ATR_BYTES) {
    yield `The ATR declares ${declaredLength} bytes, and the limit is ${MAX_ATR_BYTES}. T0 or a TD byte is damaged.`;
  }
  // A card type's ATR is stored masked, which spoils its sum.
  if (check && atr.tck === "wrong" && !mask?.some((byte) => byte !== 0xff)) {
    yield `TCK is ${hexByte(bytes[check.offset] ?? 0)} and should be ${hexByte(check.expected)}. A byte was mistyped or damaged, and a reader may refuse the card.`;
  }
}

function* breaches({ interfaceBytes, protocols }: Atr, parameters: AtrParameters): Generator<string> {
  const { fi, di, t1, specificMode, waitingTimeInteger, voltageClasses } = parameters;
  const offers = interfaceBytes.filter(({ letter }) => letter === "D").map(({ value }) => value & 0x0f);
  if (!fi || !di)
    yield `TA1 has a reserved ${fi ? "Di" : "Fi"}, so the card's speed is undefined. A reader may refuse it.`;
  if (offers[0] === 15) yield "TD1 names T=15, which is allowed only from TD2 on.";
  else if (offers.some((offer, index) => offer < (offers[index - 1] ?? 0))) {
    yield "The TD bytes do not name their protocols in rising order.";
  }
  if (!protocols.some((protocol) => protocol <= 1))
    yield "The card offers neither T=0 nor T=1, so most readers cannot use it.";
  if (specificMode && !protocols.includes(specificMode.protocol)) {
    yield `TA2 demands T=${specificMode.protocol}, which no TD byte offers.`;
  }
  if (waitingTimeInteger === 0) yield "TC2 is 00, which is reserved, so T=0's waiting time is undefined.";
  if (t1.ifsc === 0 || t1.ifsc === 255) yield `T=1's IFSC is ${t1.ifsc}, which is reserved: it runs from 1 to 254.`;
  if (t1.bwi > MAX_BWI) yield `T=1's BWI is ${t1.bwi}, which is reserved: it runs from 0 to ${MAX_BWI}.`;
  if (["", "AC"].includes(voltageClasses.join(""))) yield "The voltage classes are a reserved combination.";
}

function* remarks({ bytes, padding, mask }: FoundAtr, atr: Atr, fields: AtrField[]): Generator<string> {
  if (atr.length !== "truncated" && fields.some(isUnparsed)) {
    yield "The historical bytes announce compact TLV and do not keep to it. Readers ignore them, so this does no harm.";
  }
  if (padding > 0)
    yield `Left out: ${count(padding, "zero byte")} that only filled a buffer of ${bytes.length + padding}.`;
  if (mask?.some((byte) => byte !== 0xff)) {
    yield "This is a card type's ATR, with a mask. The bits that the mask hides, TCK among them, may differ on a card.";
  }
}

function* maskFaults({ bytes, padding, mask }: FoundAtr): Generator<string> {
  if (!mask) return;
  const stray = bytes.findIndex((byte, index) => (byte & ~(mask[index] ?? 0xff)) !== 0);
  if (mask.length !== bytes.length + padding) {
    yield `The ATRMask has ${count(mask.length, "byte")} and the ATR ${bytes.length + padding}, so Windows never matches them. Make them equally long.`;
  } else if (stray >= 0) {
    yield `Byte ${stray + 1} has bits that the ATRMask clears, so Windows never matches it. Store the ATR ANDed with its mask.`;
  }
}

export function atrWarnings(found: FoundAtr, atr: Atr, parameters: AtrParameters, fields: AtrField[]): AtrWarning[] {
  const as = (severity: AtrWarning["severity"], texts: Iterable<string>) =>
    [...texts].map((text) => ({ severity, text }));
  return [
    ...as("error", damage(atr, found)),
    ...as("error", maskFaults(found)),
    ...as("warning", breaches(atr, parameters)),
    ...as("info", remarks(found, atr, fields)),
  ];
}
