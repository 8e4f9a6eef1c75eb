// What an SCardControl would do: the features of PC/SC part 10.
import { controlCode } from "../pcsc/constants";
import { type PinOperation, pinOperationIn } from "./card-commands";

/** CM_IOCTL_GET_FEATURE_REQUEST, as Windows and as pcsc-lite number it. */
export const FEATURE_REQUESTS = new Set([controlCode(3400), 0x42000000 + 3400]);

/** Where the APDU starts in PIN_VERIFY and PIN_MODIFY, by the feature's START and DIRECT forms. */
const APDU_OFFSETS = new Map([
  [0x01, 19],
  [0x06, 19],
  [0x03, 24],
  [0x07, 24],
]);
const STARTS = new Set([0x01, 0x03]);
const FINISHES = new Set([0x02, 0x04]);
/** GET_KEY_PRESSED, IFD_PIN_PROPERTIES, ABORT, IFD_DISPLAY_PROPERTIES and GET_TLV_PROPERTIES */
const HARMLESS = new Set([0x05, 0x0a, 0x0b, 0x11, 0x12]);

export type ReaderControl =
  | { kind: "harmless" | "finish" | "escape" }
  | { kind: "pin"; operation: PinOperation; reference: number; finished: boolean };

/** Each feature's tag, by its control code. */
export function featuresIn(output: Uint8Array): Map<number, number> {
  const features = new Map<number, number>();
  for (let at = 0; at + 6 <= output.length && output[at + 1] === 4; at += 6) {
    const code = output.subarray(at + 2, at + 6).reduce((number, byte) => number * 256 + byte, 0);
    features.set(code, output[at] ?? 0);
  }
  return features;
}

/** A PIN pad sends whatever APDU it is given, so one that is no PIN command counts as an escape. */
export function controlOf(feature: number | undefined, input: Uint8Array): ReaderControl {
  if (feature === undefined) return { kind: "escape" };
  if (HARMLESS.has(feature)) return { kind: "harmless" };
  if (FINISHES.has(feature)) return { kind: "finish" };
  const apdu = input.subarray(APDU_OFFSETS.get(feature) ?? input.length);
  const operation = pinOperationIn(apdu);
  if (!operation) return { kind: "escape" };
  return { kind: "pin", operation, reference: apdu[3] ?? 0, finished: !STARTS.has(feature) };
}
