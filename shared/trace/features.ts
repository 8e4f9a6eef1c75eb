// A reader's features, such as a PIN pad: PC/SC part 10.
import { hex32 } from "../bytes";
import type { Apdu } from "../iso7816/apdu-line";
import { hexOf, type Names, numberOf } from "../iso7816/card-names";
import { field } from "../iso7816/field";
import { type StatusWords, statusInContext } from "../iso7816/status-words";
import { controlCode } from "../pcsc/constants";
import type { FieldView } from "./view";

/** CM_IOCTL_GET_FEATURE_REQUEST, as Windows and as pcsc-lite number it. */
export const FEATURE_REQUESTS = new Set([controlCode(3400), 0x42000000 + 3400]);

const ENTRY_SIZE = 6;
const MAX_FEATURES = 64;

const FEATURES: Names = {
  "01": "VERIFY_PIN_START",
  "02": "VERIFY_PIN_FINISH",
  "03": "MODIFY_PIN_START",
  "04": "MODIFY_PIN_FINISH",
  "05": "GET_KEY_PRESSED",
  "06": "VERIFY_PIN_DIRECT",
  "07": "MODIFY_PIN_DIRECT",
  "08": "MCT_READER_DIRECT",
  "09": "MCT_UNIVERSAL",
  "0A": "IFD_PIN_PROPERTIES",
  "0B": "ABORT",
  "0C": "SET_SPE_MESSAGE",
  "0D": "VERIFY_PIN_DIRECT_APP_ID",
  "0E": "MODIFY_PIN_DIRECT_APP_ID",
  "0F": "WRITE_DISPLAY",
  10: "GET_KEY",
  11: "IFD_DISPLAY_PROPERTIES",
  12: "GET_TLV_PROPERTIES",
  13: "CCID_ESC_COMMAND",
  20: "EXECUTE_PACE",
};

export interface Feature {
  name: string;
  /** The control code that this reader gives it. */
  code: number;
}

/** Null if it is not a list of features. */
export function parseFeatures({ bytes, masked }: Apdu): Feature[] | null {
  if (masked.length > 0 || bytes.length % ENTRY_SIZE !== 0 || bytes.length > MAX_FEATURES * ENTRY_SIZE) return null;
  const features: Feature[] = [];
  for (let at = 0; at < bytes.length; at += ENTRY_SIZE) {
    if (bytes[at + 1] !== 4) return null;
    const tag = hexOf(bytes[at] ?? 0);
    features.push({ name: FEATURES[tag] ?? `feature ${tag}`, code: numberOf(bytes.subarray(at + 2, at + ENTRY_SIZE)) });
  }
  return features;
}

export function featureFields(features: Feature[]): FieldView[] {
  return features.map(({ name, code }, i) => field(name, hex32(code), i * ENTRY_SIZE, (i + 1) * ENTRY_SIZE));
}

/** What the pad itself says, in place of the card. */
const PAD_RESULTS: Names = {
  6400: "no PIN was entered in time",
  6401: "cancelled on the PIN pad",
  6402: "the two new PINs differ",
  6403: "the PIN is too short or too long",
  "6B80": "the reader cannot use the request",
};

/** Null unless the feature takes a PIN on the pad, and `output` is its status word. */
export function pinPadStatus(feature: string | undefined, { bytes, masked }: Apdu): StatusWords | null {
  if (!feature || !/_PIN_(DIRECT|FINISH)/.test(feature) || bytes.length !== 2 || masked.length > 0) return null;
  const statusWord = numberOf(bytes);
  const digits = hexOf(statusWord, 2);
  const ins = feature.startsWith("VERIFY") ? 0x20 : 0x24;
  const status = statusInContext(statusWord, { cla: 0, ins, p1: 0, p2: 0x80, hasData: true });
  const own = PAD_RESULTS[digits];
  if (own) return { meaning: `${own} (${digits})`, result: "PIN not sent", tone: "notice" };
  return statusWord === 0x9000 ? status : { ...status, meaning: `${status.meaning} (${digits})` };
}
