// A packet is written afresh from its fields, so that nothing survives in its padding or in a field not listed here.
import type { Span } from "../../bytes";
import { NdrError } from "../../ndr/error";
import { type Charset, decodeMultiString, encodeMultiString } from "../../rdpesc/charset";
import { MAX_UNDECODED_BYTES } from "../masker";
import type { TracedPacket } from "../record";
import { bufferIn } from "../transmitted";
import type { Pseudonyms } from "./pseudonyms";

const MASK = 0x2a;
const IDS = new Set(["pbContext", "pbHandle"]);
const ATRS = new Set(["rgbAtr", "rgbMask", "rgAtr", "pbAtr"]);
const NAME_LISTS = new Set(["msz", "mszGroups", "mszCards", "mszReaderNames"]);

type Fields = Record<string, unknown>;

export interface PacketRules<T> {
  charset: Charset;
  names: Pseudonyms;
  encode(value: T): Uint8Array;
  decode(bytes: Uint8Array): T;
  /** The part of a buffer that must go, or null if it may all stay. */
  hidden(field: string, bytes: Uint8Array): Span | null;
}

const isFields = (value: unknown): value is Fields => typeof value === "object" && value !== null;

/** Only its length stays. */
export function blanked({ bytes }: TracedPacket, error: string): TracedPacket {
  const end = Math.min(bytes.length, MAX_UNDECODED_BYTES);
  return { bytes: new Uint8Array(end).fill(MASK), masked: end > 0 ? [{ start: 0, end }] : [], error };
}

/** The buffers that `value` holds, in the order of its fields. */
function buffersIn(value: unknown): Uint8Array[] {
  if (value instanceof Uint8Array) return [value];
  return isFields(value) ? Object.values(value).flatMap(buffersIn) : [];
}

export function scrubPacket<T>(packet: TracedPacket, value: T, rules: PacketRules<T>): TracedPacket {
  const { charset, names } = rules;
  const masks = new Map<Uint8Array, Span[]>();

  function text(field: string, units: string): string {
    if (field === "CardIdentifier") return names.guid(units);
    const name = charset.fromWire(units);
    return charset.toWire(field === "szLookupName" ? names.cacheItem(name) : names.reader(name));
  }

  function buffer(field: string, bytes: Uint8Array, parent: Fields): Uint8Array {
    if (IDS.has(field) || bytes.length === 0) return bytes;
    if (ATRS.has(field)) return new Uint8Array(bytes).fill(0, Number(parent.cbAtr ?? parent.cbAtrLen));
    if (NAME_LISTS.has(field)) {
      const shown = decodeMultiString(bytes, charset).map((name) => names.reader(name));
      const list = encodeMultiString(shown, charset);
      parent.cBytes = list.length;
      return list;
    }
    const hidden = rules.hidden(field, bytes);
    const secrets = bufferIn(packet, bytes).masked;
    const covered = ({ start, end }: Span) => hidden !== null && start >= hidden.start && end <= hidden.end;
    const spans = [...(hidden ? [hidden] : []), ...secrets.filter((span) => !covered(span))];
    const copy = new Uint8Array(bytes);
    for (const { start, end } of spans) copy.fill(MASK, start, end);
    masks.set(copy, spans);
    return copy;
  }

  function scrubbed(fields: Fields): Fields {
    const copy = { ...fields };
    for (const [field, held] of Object.entries(fields)) {
      if (typeof held === "string") copy[field] = text(field, held);
      else if (held instanceof Uint8Array) copy[field] = buffer(field, held, copy);
      else if (Array.isArray(held)) copy[field] = held.map(scrubbed);
      else if (isFields(held)) copy[field] = scrubbed(held);
    }
    return copy;
  }

  try {
    const clean = scrubbed(value as Fields) as T;
    const bytes = rules.encode(clean);
    const written = buffersIn(rules.decode(bytes));
    const masked = buffersIn(clean).flatMap((source, i) => {
      const base = (written[i]?.byteOffset ?? 0) - bytes.byteOffset;
      return (masks.get(source) ?? []).map(({ start, end }) => ({ start: base + start, end: base + end }));
    });
    return { bytes, masked, error: null };
  } catch (error) {
    if (!(error instanceof NdrError)) throw error;
    return blanked(packet, "it could not be written again without its names");
  }
}
