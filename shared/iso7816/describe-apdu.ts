// A command and its response, in words and as trees of fields. Pure, and never throws, whatever the bytes.
import type { FieldView } from "../trace/view";
import { type Application, aidName, applicationAfter } from "./aids";
import { type Command, channelOf, isChained } from "./apdu";
import { type Apdu, type Outcome, outcomeOf, type ReadCommand, readCommand } from "./apdu-line";
import { instructionName } from "./apdu-words";
import { byteCount, hexOf } from "./card-names";
import { certificateSubject } from "./certificate-subject";
import { bytesText, field } from "./field";
import { PIN_INSTRUCTIONS, type Tone } from "./status-words";
import { TlvDescriber } from "./tlv-fields";

export type { Application } from "./aids";

export interface ExchangeWords {
  /** `VERIFY PIN → wrong, 2 tries left (63C2)`. It never holds a secret. */
  line: string;
  /** The line's two halves. */
  asked: string;
  outcome: string | null;
  tone: Tone;
  statusWord: number | null;
  /** Spans count from the start of the command, and of the response. */
  commandFields: FieldView[];
  responseFields: FieldView[];
  /** The subject of a certificate in the response. */
  certificate: string | null;
  /** What is selected afterwards: give it to the next call. */
  application: Application;
}

/** Instructions whose data is not BER-TLV, however it may look. */
const PLAIN_DATA = new Set([0x2a, 0x82, 0x84, 0x88, 0xb0, 0xc0, 0xd0, 0xd6]);
/** Yubico's IMPORT KEY and SET MANAGEMENT KEY */
const KEY_WRITES = new Set([0xfe, 0xff]);
const [SELECT, MANAGE_ENVIRONMENT] = [0xa4, 0x22];

const coded = (digits: string, words: string | undefined) => (words ? `${words} (${digits})` : digits);
const secretText = (size: number) => `${byteCount(size)}, masked`;

function classWords(cla: number): string {
  if (cla >= 0x80) return cla === 0xff ? "for the reader" : "proprietary";
  const secured = cla & (cla & 0x40 ? 0x20 : 0x0c);
  const channel = channelOf(cla);
  const parts = [isChained(cla) && "more follows", secured && "secure messaging", channel && `channel ${channel}`];
  return ["interindustry", ...parts].filter(Boolean).join(", ");
}

function commandData(apdu: Apdu, { cla, ins, p1, p2, data, dataOffset }: Command, application: Application): FieldView {
  const end = dataOffset + data.length;
  if (apdu.masked.length > 0 || PIN_INSTRUCTIONS.has(ins) || KEY_WRITES.has(ins))
    return field("Data", secretText(data.length), dataOffset, end);
  if (ins === SELECT) {
    const name = p1 === 0x04 ? "Application identifier" : "File";
    return field(name, coded(bytesText(data), p1 === 0x04 ? aidName(data) : undefined), dataOffset, end);
  }
  const describer = new TlvDescriber(apdu.bytes, application, isChained(cla));
  const objects = PLAIN_DATA.has(ins) ? [] : describer.fields(dataOffset, end, ins === MANAGE_ENVIRONMENT ? p2 : null);
  return field("Data", objects.length > 0 ? byteCount(data.length) : bytesText(data), dataOffset, end, objects);
}

function commandFields(apdu: Apdu, { header, parsed, words, application }: ReadCommand): FieldView[] {
  const { length } = apdu.bytes;
  const rest = (start: number) => (apdu.masked.length > 0 ? secretText(length - start) : byteCount(length - start));
  if (!header) return length > 0 ? [field("Data", rest(0), 0, length)] : [];
  const { cla, ins, p1, p2 } = header;
  const fields = [
    field("CLA", coded(hexOf(cla), classWords(cla)), 0, 1),
    field("INS", coded(hexOf(ins), instructionName(cla, ins, application)), 1, 2),
    ...(words.p1p2
      ? [field("P1 P2", words.p1p2, 2, 4)]
      : [field("P1", coded(hexOf(p1), words.p1), 2, 3), field("P2", coded(hexOf(p2), words.p2), 3, 4)]),
  ];
  if (!parsed) return [...fields, field("Malformed body", rest(4), 4, length)];
  const { data, dataOffset, le } = parsed;
  if (data.length > 0)
    fields.push(field("Lc", byteCount(data.length), 4, dataOffset), commandData(apdu, parsed, application));
  if (le !== null) fields.push(field("Le", `up to ${byteCount(le)}`, dataOffset + data.length, length));
  return fields;
}

function responseFields({ bytes, masked }: Apdu, outcome: Outcome, ins: number, application: Application) {
  const { statusWord, meaning } = outcome;
  const size = statusWord === null ? bytes.length : bytes.length - 2;
  const data = bytes.subarray(0, size);
  const fields: FieldView[] = [];
  let certificate: string | null = null;
  if (size > 0 && masked.length > 0) fields.push(field("Data", secretText(size), 0, size));
  else if (size > 0) {
    certificate = certificateSubject(data) ?? null;
    const describer = new TlvDescriber(bytes, application, (statusWord ?? 0) >> 8 === 0x61);
    const objects = certificate || PLAIN_DATA.has(ins) ? [] : describer.fields(0, size, null);
    const text = certificate ? `certificate of ${certificate}` : objects.length > 0 ? byteCount(size) : bytesText(data);
    fields.push(field("Data", text, 0, size, objects));
    certificate ??= describer.subject;
  }
  if (statusWord !== null) fields.push(field("Status", coded(hexOf(statusWord, 2), meaning), size, size + 2));
  return { responseFields: fields, certificate };
}

const asApdu = (given: Uint8Array | Apdu): Apdu => ("masked" in given ? given : { bytes: given, masked: [] });

/**
 * `response` ends in its status word, and is null if there is none yet. `application` is what was selected before:
 * null at first, then that of the last result.
 *
 * @example
 * describeExchange(fromHex("00200080 08 313233343536FFFF"), fromHex("63C2"), "piv").line
 * // "VERIFY PIN → wrong, 2 tries left (63C2)"
 */
export function describeExchange(
  command: Uint8Array | Apdu,
  response: Uint8Array | Apdu | null,
  application: Application = null,
): ExchangeWords {
  const [sent, got] = [asApdu(command), response && asApdu(response)];
  const read = readCommand(sent, application);
  const { asked } = read.words;
  const outcome = got && outcomeOf(read, got);
  const statusWord = outcome?.statusWord ?? null;
  const after = read.header ? applicationAfter(read.header, statusWord, application) : application;
  const answering = after === application ? read.application : after;
  return {
    line: outcome ? `${asked} → ${outcome.text}` : asked,
    asked,
    outcome: outcome?.text ?? null,
    tone: outcome?.tone ?? "ok",
    statusWord,
    commandFields: commandFields(sent, read),
    ...(got && outcome
      ? responseFields(got, outcome, read.header?.ins ?? 0, answering)
      : { responseFields: [], certificate: null }),
    application: after,
  };
}
