import { toHex } from "../bytes";
import { type Atr, parseAtr } from "../iso7816/atr";
import { type AtrParameters, atrParameters } from "../iso7816/atr-parameters";
import { contactlessWords } from "./contactless";
import { type AtrField, count, hexByte } from "./field";
import type { FoundAtr } from "./find";
import { historicalFields } from "./historical";
import { CLOCK_STOP_WORDS, guardWords, interfaceFields, modeWords, voltageWords } from "./interface-bytes";
import { type AtrTiming, atrTiming, USUAL_KHZ } from "./timing";
import { type AtrWarning, atrWarnings } from "./warnings";

export interface Explanation {
  atr: Atr;
  parameters: AtrParameters;
  timing: AtrTiming;
  fields: AtrField[];
  /** What the fields come to, with the standard's defaults. */
  facts: [name: string, value: string][];
  warnings: AtrWarning[];
}

function closingFields({ bytes, check, tck, declaredLength }: Atr): AtrField[] {
  const fields: AtrField[] = [];
  if (check) {
    const meaning = tck === "ok" ? "The checksum is right" : `The checksum is wrong: ${hexByte(check.expected)} is due`;
    fields.push({ start: check.offset, end: check.offset + 1, label: "TCK", kind: "check", meaning });
  }
  if (bytes.length > declaredLength) {
    const meaning = `${count(bytes.length - declaredLength, "byte")} past the declared end`;
    fields.push({ start: declaredLength, end: bytes.length, label: "Extra", kind: "extra", meaning });
  }
  return fields;
}

const grouped = (number: number) => number.toLocaleString("en-US");
const USUAL_CLOCK = `at ${USUAL_KHZ / 1000} MHz`;
const wait = (ms: number | null) => (ms === null ? "Undefined" : `${grouped(ms)} ms ${USUAL_CLOCK}`);

function speedWords({ maxClockKhz }: AtrParameters, { bitsPerSecond, maxBitsPerSecond }: AtrTiming): string {
  if (!bitsPerSecond || !maxBitsPerSecond || !maxClockKhz) return "Undefined";
  const usual = `${grouped(bitsPerSecond)} bit/s ${USUAL_CLOCK}`;
  return maxClockKhz === USUAL_KHZ ? usual : `${usual}; ${grouped(maxBitsPerSecond)} at ${maxClockKhz / 1000} MHz`;
}

function factsOf(atr: Atr, parameters: AtrParameters, timing: AtrTiming): Explanation["facts"] {
  const { protocols, interfaceBytes } = atr;
  const { fi, di, t1, clockStop } = parameters;
  const etu = timing.cyclesPerEtu && `: ${Number(timing.cyclesPerEtu.toFixed(3))} cycles an etu`;
  const statesSupply = interfaceBytes.some((byte) => byte.letter === "A" && byte.level > 2 && byte.protocol === 15);
  const hasT1 = protocols.includes(1);
  const offered = protocols.filter((protocol) => protocol !== 15).map((protocol) => `T=${protocol}`);
  const facts: [string, string | false | null][] = [
    ["Protocols", offered.join(", ") || "None"],
    ["Mode", modeWords(parameters)],
    ["Fi / Di", `${fi ?? "reserved"} / ${di ?? "reserved"}${etu ?? ""}`],
    ["Speed", speedWords(parameters, timing)],
    ["Guard time", guardWords(parameters)],
    ["T=0 wait", protocols.includes(0) && wait(timing.t0WaitMs)],
    ["T=1 blocks", hasT1 && `Up to ${count(t1.ifsc, "byte")}, checked by ${t1.errorCheck.toUpperCase()}`],
    ["T=1 block wait", hasT1 && wait(timing.t1BlockWaitMs)],
    ["T=1 byte wait", hasT1 && `${grouped(timing.t1CharacterWaitEtu)} etu`],
    ["Voltage", `${voltageWords(parameters)}${statesSupply ? "" : ", by default"}`],
    ["Clock stop", CLOCK_STOP_WORDS[clockStop].replace(/^./, (letter) => letter.toUpperCase())],
    ["Contactless", contactlessWords(atr)],
  ];
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

/** All that ISO/IEC 7816-3 and -4 say of an ATR. A damaged one is explained as far as it goes. */
export function explainAtr(found: FoundAtr): Explanation {
  const atr = parseAtr(found.bytes);
  const parameters = atrParameters(atr);
  const timing = atrTiming(parameters);
  const fields = [...interfaceFields(atr, parameters), ...historicalFields(atr), ...closingFields(atr)];
  const warnings = atrWarnings(found, atr, parameters, fields);
  return { atr, parameters, timing, fields, facts: factsOf(atr, parameters, timing), warnings };
}

export const fieldHex = ({ atr }: Explanation, { start, end }: AtrField) => toHex(atr.bytes.subarray(start, end), " ");

export const isDamaged = ({ warnings }: Explanation) => warnings.some(({ severity }) => severity === "error");
