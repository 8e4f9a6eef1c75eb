// ISO/IEC 7816-3, 8.2 and 8.3, in words.
import type { Atr, InterfaceByte } from "../iso7816/atr";
import type { AtrParameters } from "../iso7816/atr-parameters";
import { type AtrField, count, flags, hexByte } from "./field";

const VOLTS = { A: "5 V", B: "3 V", C: "1.8 V" };

export const CLOCK_STOP_WORDS = {
  unsupported: "not supported",
  low: "in the low state",
  high: "in the high state",
  either: "in either state",
};

export const voltageWords = ({ voltageClasses }: AtrParameters) =>
  voltageClasses.map((name) => `${name} (${VOLTS[name]})`).join(", ") || "none";

export function guardWords({ extraGuardTime }: AtrParameters): string {
  return extraGuardTime === 255 ? "12 etu in T=0, 11 etu in T=1" : `${12 + extraGuardTime} etu`;
}

export function modeWords({ specificMode: mode }: AtrParameters): string {
  if (!mode) return "Negotiable: the reader may choose protocol and speed";
  const speed = mode.implicitParameters ? "an implicit speed" : "TA1's speed";
  return `Specific: T=${mode.protocol} at ${speed}, which a warm reset ${mode.canChange ? "may" : "does not"} change`;
}

function announced(indicator: number, level: number): string {
  const names = flags(indicator, ["TD", "TC", "TB", "TA"]).map((name) => name + level);
  return names.length === 0 ? "no more interface bytes" : `next ${names.reverse().join(", ")}`;
}

function globalMeaning({ letter, level, value }: InterfaceByte, parameters: AtrParameters): string {
  const { fi, di, maxClockKhz } = parameters;
  switch (`${letter}${level}`) {
    case "A1":
      return `Fi ${fi ?? "reserved"}, Di ${di ?? "reserved"}${maxClockKhz ? `; clock up to ${maxClockKhz / 1000} MHz` : ""}`;
    case "B1":
      return value & 0x1f
        ? `Programming voltage ${value & 0x1f} V (deprecated)`
        : "No programming voltage is needed (deprecated)";
    case "C1":
      return `Extra guard time N = ${value}: a character takes ${guardWords(parameters)}`;
    case "A2":
      return modeWords(parameters);
    case "B2":
      return `Programming voltage ${value / 10} V (deprecated)`;
    default:
      return `T=0 waiting time integer WI = ${value}`;
  }
}

function protocolMeaning({ letter, value, protocol }: InterfaceByte, parameters: AtrParameters): string | null {
  const { t1, clockStop } = parameters;
  switch (`${letter}${protocol}`) {
    case "A1":
      return `T=1 blocks carry up to ${count(t1.ifsc, "byte")} (IFSC)`;
    case "B1":
      return `T=1 waiting time integers: BWI = ${t1.bwi}, CWI = ${t1.cwi}`;
    case "C1":
      return `T=1 blocks are checked by ${t1.errorCheck.toUpperCase()}`;
    case "A15":
      return `Voltage classes ${voltageWords(parameters)}; clock stop ${CLOCK_STOP_WORDS[clockStop]}`;
    case "B15":
      if (value === 0) return "Contact C6 (SPU) is not used";
      return `Contact C6 (SPU) has the ${value & 0x80 ? "proprietary" : "standard"} use ${hexByte(value & 0x7f)}`;
    default:
      return null;
  }
}

function meaningOf(byte: InterfaceByte, { interfaceBytes }: Atr, parameters: AtrParameters): string {
  const { letter, level, value, protocol } = byte;
  if (letter === "D") {
    const offer = (value & 0x0f) === 15 ? "Global bytes (T=15)" : `Offers T=${value & 0x0f}`;
    return `${offer}; ${announced(value, level + 1)}`;
  }
  if (level <= 2) return globalMeaning(byte, parameters);
  const first = interfaceBytes.find((each) => each.level > 2 && each.letter === letter && each.protocol === protocol);
  return (first === byte && protocolMeaning(byte, parameters)) || `For T=${protocol}; ISO 7816-3 gives it no meaning`;
}

const CONVENTION_WORDS = {
  direct: "Direct convention",
  inverse: "Inverse convention",
  invalid: "Neither convention: 3B or 3F is due",
};

/** TS, T0 and the interface bytes. */
export function interfaceFields(atr: Atr, parameters: AtrParameters): AtrField[] {
  const field = (start: number, label: string, kind: AtrField["kind"], meaning: string) => {
    return { start, end: start + 1, label, kind, meaning };
  };
  const format = atr.bytes[1] ?? 0;
  return [
    field(0, "TS", "start", CONVENTION_WORDS[atr.convention]),
    field(1, "T0", "structure", `${count(format & 0x0f, "historical byte")}; ${announced(format, 1)}`),
    ...atr.interfaceBytes.map((byte) => {
      const kind = byte.letter === "D" ? "structure" : "interface";
      return field(byte.offset, `T${byte.letter}${byte.level}`, kind, meaningOf(byte, atr, parameters));
    }),
  ].filter(({ end }) => end <= atr.bytes.length);
}
