// What the opaque buffers of GetAttrib and Control hold. Their meaning comes from the call.
import type { Apdu } from "../iso7816/apdu-line";
import { attributeValueWords } from "./attribute-words";
import { FEATURE_REQUESTS, featureFields, parseFeatures, pinPadStatus } from "./features";
import type { CallRecord } from "./record";
import { callOf } from "./transmitted";
import type { FieldView } from "./view";

export interface BufferWords {
  words: string;
  /** Spans count from the start of the buffer. */
  fields: FieldView[];
}

/** Undefined where the bytes are all that can be said. */
export function returnedBufferWords(record: CallRecord, buffer: Apdu, call = callOf(record)): BufferWords | undefined {
  if (!call || buffer.masked.length > 0) return undefined;
  let words: string | undefined;
  if ("dwAttrId" in call) words = attributeValueWords(call.dwAttrId, buffer.bytes);
  else if ("dwControlCode" in call) {
    const features = FEATURE_REQUESTS.has(call.dwControlCode) && parseFeatures(buffer);
    if (features)
      return { words: features.map(({ name }) => name).join(", ") || "no features", fields: featureFields(features) };
    words = pinPadStatus(record.feature, buffer)?.meaning;
  }
  return words === undefined ? undefined : { words, fields: [] };
}
